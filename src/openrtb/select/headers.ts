import type { OpenRtbAnswer } from '../schema.js';

/** A rewritten request has no room for these, so they travel beside it. */
export const REASONS_HEADER = 'bidsieve-reasons';
export const WARNINGS_HEADER = 'bidsieve-warnings';

/** Codes only: a header is no place for text from the request. */
export function rewriteHeaders({ imp, warnings }: OpenRtbAnswer): Record<string, string> {
  const headers: Record<string, string> = { [REASONS_HEADER]: imp.map(({ reason }) => reason).join() };
  if (warnings) headers[WARNINGS_HEADER] = [...new Set(warnings.map(({ code }) => code))].join();
  return headers;
}
