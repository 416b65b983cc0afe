/** Characters in one row of a table. */
export const MAX_ROW_LENGTH = 1024 * 1024;
/** Characters in one JSON record. Parsed, the worst such record still fits a small heap. */
export const MAX_RECORD_LENGTH = 8 * 1024 * 1024;
/** Columns of a table, or fields of a flat JSON row. */
export const MAX_COLUMNS = 16_384;
/** Segments in one run. More than this means that the log was split by a column of unique values. */
export const MAX_LOG_SEGMENTS = 150_000;
/** Rows in one run, which keeps every row's number within 32 bits. */
export const MAX_ROWS = 1_000_000_000;
/** How many characters from its start are searched for a file's format and header. */
export const HEAD_LENGTH = 64 * 1024;
