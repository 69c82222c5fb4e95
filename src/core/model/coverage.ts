// Thresholds, whichever tool they are written for, and what reports say of a run's coverage.
export const KINDS = ['statements', 'branches', 'functions', 'lines'] as const;

export type Kind = (typeof KINDS)[number];

export interface Share {
  covered: number;
  total: number;
}

/** For paths from a gate's root. A `prefix` need not end with a whole name, as in Jest. */
export type FileSelector = { globs: string[] } | { prefix: string };

export interface Threshold {
  /** `changed` stands for the changed lines. */
  kind: Kind | 'changed';
  /** The least percentage. A negative one is the greatest number that may be left uncovered. */
  limit: number;
  files?: FileSelector;
  except?: FileSelector[];
  eachFile?: boolean;
  /** If it selects no file, it is met, unless this says that it is missed or holds for all files. */
  ifNone?: 'missed' | 'all';
}

export interface ThresholdResult {
  /** Such as `lines: api, each file of src/**`. */
  name: string;
  /** Whose threshold it is, if not tapframe's. */
  tool?: string;
  /** Both as text, such as `80%`, or `3 not covered`. For each file, `actual` is that of the worst. */
  limit: string;
  actual: string;
  met: boolean;
}

export interface ChangedCoverage extends Share {
  since: string;
  /** The first 1,000 of the changed lines that no test ran, in order. */
  uncovered: { file: string; line: number; source: string }[];
}

/** What a run has measured. A shard has none of this. */
export interface RunCoverage {
  totals: Record<Kind, Share>;
  /** The other tools that have counted it. */
  tools: string[];
  thresholds: ThresholdResult[];
  changed?: ChangedCoverage;
}

/** Rounded down, so that only full coverage shows as 100. */
export function percent({ covered, total }: Share): string {
  return total === 0 ? '-' : `${Math.floor((covered * 10_000) / total) / 100}%`;
}

/** From an object such as `{ lines: 80, functions: -2 }`, as the tools that build on Istanbul take it. */
export function thresholdsIn(limits: unknown, scope?: Omit<Threshold, 'kind' | 'limit'>): Threshold[] {
  const given = Object(limits);
  return KINDS.flatMap((kind) => {
    const limit = given['100'] ? 100 : Number(given[kind]);
    // Istanbul rounds the coverage down to two decimals before it compares.
    return limit ? { kind, limit: Math.ceil(limit * 100 - 1e-9) / 100, ...scope } : [];
  });
}
