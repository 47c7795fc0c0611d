// Lets a section check a value with one of the product's own readers.

import * as z from "zod";
import { UsageError } from "../core/failure.ts";

/** A zod transform. A UsageError that `read` throws becomes a fault at the value, with the same message. */
export function readWith<In, Out>(read: (value: In) => Out): (value: In, context: z.RefinementCtx) => Out {
  return (value, context) => {
    try {
      return read(value);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      context.addIssue({ code: "custom", message: error.message, input: value });
      return z.NEVER;
    }
  };
}
