export const ASKED_READINGS = ['listed', 'everyone'] as const;
export const AUCTION_ID_SCOPES = ['shared', 'per-file'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const DATE_ORDERS = ['dmy', 'mdy'] as const;

export const ID_RESTARTS = ['time', 'position', 'none'] as const;
export const STATUS_MEANINGS = ['bid', 'no-bid', 'under-floor', 'not-invited'] as const;
/** What an amount in each unit is multiplied by. */
export const SCALES = { micros: 1e-6, cents: 0.01, none: 1 } as const;

export type StatusMeaning = (typeof STATUS_MEANINGS)[number];
export type DecimalMark = (typeof DECIMAL_MARKS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];

/** The name that stands for standard input. */
export const STANDARD_INPUT = '-';
/** Given for an optional column, it says that the log has none, whatever its header suggests. */
export const NO_COLUMN = 'none';

/** In `statuses`, it stands for every status whose meaning would be a guess. */
export const OTHER_STATUSES = '*';

export interface SkippedRow {
  readonly file: string;
  readonly line: number;
  readonly cause: string;
}

export interface Progress {
  readonly file: string;
  readonly rows: number;
  /** As stored, before any decompression. */
  readonly bytes: number;
  /** Unknown for a pipe. */
  readonly size?: number;
}

/** How to read logs. Each setting has a flag of the same name; one left out is worked out from the log. */
export interface LogOptions {
  readonly segmentBy?: readonly string[];
  /** Columns of a table. Of an auction that has its own, only these are kept. So it is with `signals`. */
  readonly features?: readonly string[];
  readonly signals?: readonly string[];
  /** One column, or several joined by commas. So are `bidderColumns` and `statusColumn`. */
  readonly auctionColumn?: string;
  readonly bidderColumn?: string;
  readonly bidderColumns?: string;
  readonly priceColumn?: string;
  readonly floorColumn?: string;
  readonly currencyColumn?: string;
  readonly timeColumn?: string;
  readonly adUnitColumn?: string;
  readonly dealColumn?: string;
  readonly statusColumn?: string;
  /** What statuses mean, beside the usual ones. If it is empty, no status is read. */
  readonly statuses?: ReadonlyMap<string, StatusMeaning>;
  readonly priceScale?: number;
  readonly floorScale?: number;
  readonly idRestarts?: (typeof ID_RESTARTS)[number];
  readonly asked?: (typeof ASKED_READINGS)[number];
  readonly auctionIds?: (typeof AUCTION_ID_SCOPES)[number];
  readonly sheet?: string;
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly currency?: string;
  /** What one unit of each other currency is worth in `currency`. */
  readonly rates?: ReadonlyMap<string, number>;
  /** Fail at the first row that cannot be read, rather than skip it, and at the first guess. */
  readonly strict?: boolean;
  readonly onSkip?: (row: SkippedRow) => void;
  readonly onProgress?: (progress: Progress) => void;
}
