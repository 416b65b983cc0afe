import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { contextAt } from '#dist/learning/context/log-context.js';
import { readLogs } from '#dist/logs/read.js';
import { summarize } from '#dist/logs/report/summary.js';
import { tempFolder } from './processes.js';

/** Writes each content to a file of its own, named 1.log, 2.log and so on, and gives their paths. */
export function logFiles(t, ...contents) {
  const folder = tempFolder(t);
  return contents.map((content, index) => {
    const path = join(folder, `${index + 1}.log`);
    writeFileSync(path, content);
    return path;
  });
}

/** Reads one content, or a list of them as several files. The reading gains `auctions` and `skipped`. */
export async function read(t, contents, options = {}) {
  const skipped = [];
  const onSkip = ({ line, cause }) => skipped.push(`${line}: ${cause}`);
  const reading = await readLogs(logFiles(t, ...[contents].flat()), { ...options, onSkip });
  return { ...reading, auctions: spell(reading.log), skipped };
}

/** Each auction on a line: `segment bidder=price ...`, and then ` floor=f` if it has one. */
export function spell({ segments, bidders, segmentOf, floorOf, rowStart, bidderOf, priceOf }) {
  return Array.from(segmentOf, (segment, auction) => {
    const words = [segments[segment]];
    for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
      words.push(`${bidders[bidderOf[row]]}=${priceOf[row]}`);
    }
    if (floorOf[auction] > 0) words.push(`floor=${floorOf[auction]}`);
    return words.join(' ');
  });
}

/** The notes on a reading's first file, as `line: text`. */
export const notesOf = ({ files }) => [...files[0].notes].map(([what, { line }]) => `${line}: ${what}`);

export const lines = (...rows) => `${rows.join('\n')}\n`;
export const jsonLines = (...records) => lines(...records.map((record) => JSON.stringify(record)));

/** A table under the plainest header. */
export const table = (...rows) => lines('auction,bidder,cpm', ...rows);

/** The summary of a reading. */
export const summaryOf = (reading, options = {}) => summarize(reading, options);

/** Each auction's context on a line: `name=value ...`, and then `signal:bidder,bidder` for each known signal. */
export function contextsOf({ log }) {
  return Array.from(log.segmentOf, (_, auction) => {
    const { features = {}, bidderSignals = {} } = contextAt(log, auction);
    return [
      ...Object.entries(features).map(([name, value]) => `${name}=${value}`),
      ...Object.entries(bidderSignals).map(([name, bidders]) => `${name}:${bidders.toSorted()}`),
    ].join(' ');
  });
}

/** `count` entries, each made from its number. */
export const several = (count, make) => Array.from({ length: count }, (_, i) => make(i));
