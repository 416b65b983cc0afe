import type { Replay } from '../types.js';
import { assumptions, warnings } from './caveats.js';

/** The replay for scripts. It leaves out what only serves the other reports, which stay free to change. */
export function jsonReport(replay: Replay): string {
  const notes = { warnings: warnings(replay), assumptions: assumptions(replay) };
  return JSON.stringify({ ...replay, quirks: undefined, breakdowns: undefined, ...notes }, null, 2);
}
