/** Characters in one row of a table. */
export const MAX_ROW_LENGTH = 1024 * 1024;
/** Characters in one JSON record. Parsed, the worst such record still fits a small heap. */
export const MAX_RECORD_LENGTH = 8 * 1024 * 1024;
/** Columns of a table, or fields of a flat JSON row. */
export const MAX_COLUMNS = 16_384;
/** Segments in one run. More than this means that the log was split by a column of unique values. */
export const MAX_LOG_SEGMENTS = 500_000;
/** Rows in one run, which keeps every row's number within 32 bits. */
export const MAX_ROWS = 1_000_000_000;
/** How many characters from its start are searched for a file's format and header. */
export const HEAD_LENGTH = 64 * 1024;

const MIB = 1024 * 1024;
/** Names of features in one run. Each takes 4 bytes an auction. */
export const MAX_LOG_FEATURES = 64;
/** Distinct values of one feature, and how many of them are kept before they have come a second time. */
export const MAX_FEATURE_VALUES = 100_000;
export const VALUES_KEPT_AT_ONCE = 10_000;
/** The distinct values of all features. */
export const FEATURE_BYTES = 32 * MIB;
/** Any compressed file may unpack to this many bytes. Past it, `MAX_EXPANSION` holds. */
export const FREE_UNPACKED_BYTES = 128 * MIB;
/** Unpacked bytes for each stored one. A log with new ids and prices stays far under this, and a repeated line does not. */
export const MAX_EXPANSION = { deflate: 500, zstd: 5_000, parquet: 5_000 } as const;
/** Archives and compressions around one log. A download can compress a compressed file again. */
export const MAX_LAYERS = 3;
/** Files in a folder, or entries in a zip archive. */
export const MAX_FILES = 100_000;
export const MAX_FOOTER_BYTES = 32 * MIB;
/** One page of a Parquet column, unpacked. DuckDB writes up to 100 MiB. */
export const MAX_PAGE_BYTES = 256 * MIB;
/** Values in a Parquet dictionary, which is decoded whole. */
export const MAX_DICTIONARY_VALUES = 4 * MIB;
/** A workbook's shared strings, as XML. They are held while its sheet is read. */
export const MAX_SHARED_STRING_BYTES = 256 * MIB;

export function mebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
