// What tests leave behind, so that a failing test strands no process and no folder.

export const foldersToRemove = new Set<string>();

/** Each entry ends one process that is still running. */
export const processesToStop = new Set<() => void>();
