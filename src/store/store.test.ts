import { expect, test } from "bun:test";
import { logLine, START, seeded } from "../../tests/support/lines.ts";
import { parseSegments } from "../../tests/support/segments.ts";
import { ALL_TIME } from "../query/query.ts";
import { Store } from "./store.ts";

function traffic(count, secondsApart) {
  const random = seeded(3);
  const requests = Array.from({ length: count }, (_, index) => ({
    second: START + Math.floor(index * secondsApart + random() * 20),
    target: `/s${Math.floor(random() ** 2 * 30)}`,
    status: random() < 0.1 ? 502 : 200,
    bytes: Math.floor(random() * 5000),
    durationMs: Math.floor(random() ** 4 * 9000),
  }));
  const { segments } = parseSegments(requests.map((request) => logLine(request.second, request)).join(""), {
    rows: 500,
  });
  for (const [index, { durationMs }] of requests.entries())
    segments[Math.floor(index / 500)].durationMs[index % 500] = durationMs;
  return { requests, segments };
}

function storeOf(segments, budgetBytes) {
  const store = new Store(budgetBytes);
  for (const segment of segments) store.add(segment);
  return store;
}

const query = (more) => ({ range: ALL_TIME, filter: null, groupBy: "section", measures: {}, limit: 5, ...more });
const countsOf = (requests) => ({
  hits: requests.length,
  bytes: requests.reduce((sum, request) => sum + request.bytes, 0),
  errors: requests.filter((request) => request.status === 502).length,
});

test("answers equal a plain count, when asked first and when asked again", async () => {
  const { requests, segments } = traffic(6000, 0.1);
  const store = storeOf(segments);
  for (const [from, to] of [
    [100, 400],
    [100, 400],
    [110, 410],
    [0, 700],
  ]) {
    const range = { fromSecond: START + from, toSecond: START + to };
    const answer = await store.query(query({ range, measures: { duration: true, stepSeconds: 10 } }));
    const inside = requests.filter(({ second }) => second >= range.fromSecond && second < range.toSecond);
    const groups = [...Map.groupBy(inside, (request) => request.target)];
    groups.sort((a, b) => b[1].length - a[1].length || (a[0] < b[0] ? -1 : 1));
    expect(answer).toMatchObject({ total: countsOf(inside), groupCount: groups.length, approximate: false });
    expect(answer.groups).toMatchObject(
      groups.slice(0, 5).map(([value, members]) => ({ value, ...countsOf(members) })),
    );
    for (const [figures, members] of [
      [answer.total, inside],
      [answer.groups[2], groups[2][1]],
    ]) {
      const sorted = members.map((request) => request.durationMs).sort((a, b) => a - b);
      for (const percent of [50, 95, 99]) {
        const exact = sorted[Math.ceil((sorted.length * percent) / 100) - 1];
        expect(Math.abs(figures.duration[`p${percent}`] - exact)).toBeLessThanOrEqual(exact / 100);
      }
      const steps = Array.from({ length: (to - from) / 10 }, (_, step) => (START + from) / 10 + step);
      expect(figures.series.hits).toEqual(
        steps.map((step) => members.filter(({ second }) => Math.floor(second / 10) === step).length),
      );
    }
  }
});

test.each([0.1, 3, 2000])(
  "totals stay exact when segments are folded, at %d s between requests",
  async (secondsApart) => {
    const { requests, segments } = traffic(20_000, secondsApart);
    const answer = await storeOf(segments, 1).query(query());
    expect(answer.total).toMatchObject(countsOf(requests));
    expect(answer.groups[0]).toMatchObject({
      value: "/s0",
      ...countsOf(requests.filter(({ target }) => target === "/s0")),
    });
  },
);

test("a window that cuts a folded minute has exact hits, and says that the rest is approximate", async () => {
  const { requests, segments } = traffic(6000, 0.1);
  const answer = await storeOf(segments, 1).query(query({ range: { fromSecond: START + 75, toSecond: START + 200 } }));
  expect(answer.total.hits).toBe(requests.filter(({ second }) => second >= START + 75 && second < START + 200).length);
  expect(answer.approximate).toBe(true);
});
