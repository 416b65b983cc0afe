import { GUESSED_CODE_PAGE } from '../input/text.js';
import type { FileRun } from '../run.js';
import { notJson } from './envelopes/open.js';
import { NAN_IS_NULL, parseRecord } from './parse-record.js';
import { RecordReader } from './record-reader.js';
import { splitDocument, splitLines, type JsonLayout } from './records.js';

export async function readJson(text: AsyncIterable<string>, layout: JsonLayout, run: FileRun): Promise<void> {
  const { report } = run;
  const records = new RecordReader(run);
  report.form.add(layout === 'lines' ? 'JSON Lines' : 'JSON');

  await (layout === 'lines' ? splitLines : splitDocument)(text, report, (record, line) => {
    const value = parseRecord(record, () => report.note(line, NAN_IS_NULL));
    if (value !== undefined) return records.read(value, line);
    const hint = report.form.has(GUESSED_CODE_PAGE) ? ' as Windows-1252 (--encoding chooses another)' : '';
    report.skip(line, notJson(record, hint).message);
  });
  records.finish();
}
