// Splits a CSV file into cells with the reader that `bidsieve learn` uses, and does nothing with them.
import { splitRecords } from '#dist/logs/csv/records.js';
import { openSource } from '#dist/logs/input/bytes.js';
import { decode } from '#dist/logs/input/text.js';
import { FileReport } from '#dist/logs/report/file-report.js';

const path = process.argv[2];
const report = new FileReport(path, {});
const { stream } = await openSource(path, report);
let records = 0;
await splitRecords(decode(stream, report), { delimiter: ',', firstLine: 1, report }, () => records++);
console.log(`Parsed ${(records - 1).toLocaleString('en-US')} rows`);
