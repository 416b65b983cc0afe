export const ASKED_READINGS = ['listed', 'everyone'] as const;
export const AUCTION_ID_SCOPES = ['shared', 'per-file'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;
export const DATE_ORDERS = ['dmy', 'mdy'] as const;

export type DecimalMark = (typeof DECIMAL_MARKS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];

/** The name that stands for standard input. */
export const STANDARD_INPUT = '-';
/** Given for an optional column, it says that the log has none, whatever its header suggests. */
export const NO_COLUMN = 'none';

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
  readonly auctionColumn?: string;
  readonly bidderColumn?: string;
  readonly priceColumn?: string;
  readonly floorColumn?: string;
  readonly currencyColumn?: string;
  readonly timeColumn?: string;
  readonly adUnitColumn?: string;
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
  /** Fail at the first row that cannot be read, rather than skip it. */
  readonly strict?: boolean;
  readonly onSkip?: (row: SkippedRow) => void;
  readonly onProgress?: (progress: Progress) => void;
}
