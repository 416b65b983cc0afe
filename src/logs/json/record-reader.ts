import { BidsieveError, quote } from '../../errors.js';
import { isObject } from '../../openrtb/request/fields.js';
import { MAX_RECORD_LENGTH } from '../limits.js';
import { readPrebidJsRecord } from '../prebid/js/read.js';
import { readServerRecord } from '../prebid/server/read.js';
import type { FileRun } from '../run.js';
import { EnvelopeFields } from './envelopes/envelope-fields.js';
import { notJson, openEnvelope, type Envelope } from './envelopes/open.js';
import { BID, FieldRoles } from './field-roles.js';
import { addForm, type JsonObject } from './fields.js';
import { FlatRows } from './flat-rows.js';
import { NestedRows } from './nested/nested-rows.js';
import { isObservation, readObservation } from './observed-auctions.js';
import { NAN_IS_NULL, parseRecord } from './parse-record.js';

/** These errors end the run. Any other `BidsieveError` only skips the record that caused it. */
const FATAL_CODES = new Set(['invalid_log', 'limit_exceeded']);
/** Envelopes and lists around a record. */
const MAX_WRAPPING = 8;
/** Docker cuts a longer line into several records. */
const DOCKER_LINE_BYTES = 16 * 1024;
const BULK_ACTIONS = ['index', 'create', 'update', 'delete'];
const DELETION = 'the record deletes a row, and is left out. That row counts if the log has it';
const UPDATE = 'the record updates a row, and counts beside any earlier version of that row';

/** Reads records, each by its own shape, so that one file may mix them. */
export class RecordReader {
  readonly #run: FileRun;
  readonly #roles: FieldRoles;
  readonly #nested: NestedRows;
  readonly #envelopeFields: EnvelopeFields;
  readonly #rows: FlatRows;
  /** By stream, the start of a line that Docker has cut. */
  readonly #cutLines = new Map<string, { text: string; line: number }>();

  constructor(run: FileRun) {
    this.#run = run;
    this.#roles = new FieldRoles(run.options);
    this.#nested = new NestedRows(this.#roles, run);
    this.#envelopeFields = new EnvelopeFields(this.#roles, run.options);
    this.#rows = new FlatRows(run);
  }

  read(value: unknown, line: number, envelopes: readonly Envelope[] = [], wrapping = 0): void {
    const { report } = this.#run;
    if (Array.isArray(value) && wrapping < MAX_WRAPPING) {
      for (const item of value) this.read(item, line, envelopes, wrapping + 1);
    } else if (!isObject(value)) {
      report.skip(line, `found ${quote(value)}, expected a JSON object`);
    } else {
      try {
        this.#readObject(value, line, envelopes, wrapping);
      } catch (error) {
        if (!(error instanceof BidsieveError) || FATAL_CODES.has(error.code)) throw error;
        report.skip(line, error.message);
      }
    }
  }

  /** Call at the end of the file. */
  finish(): void {
    for (const { text, line } of this.#cutLines.values()) this.#run.report.skip(line, notJson(text).message);
    this.#rows.finish();
  }

  #readObject(record: JsonObject, line: number, envelopes: readonly Envelope[], wrapping: number): void {
    const run = this.#run;
    if (readPrebidJsRecord(record, line, run) || readServerRecord(record, line, run)) return;
    this.#parseLists(record, line);
    if (isObservation(record, this.#roles)) return readObservation(record, line, run);
    if (this.#isBookkeeping(record, line) || this.#holdsCutLine(record, line)) return;

    const onNaN = (): void => run.report.note(line, NAN_IS_NULL);
    const envelope = wrapping < MAX_WRAPPING ? openEnvelope(record, this.#roles, onNaN) : undefined;
    if (envelope) {
      addForm(run.report, `records in ${quote(envelope.field)}`);
      return this.read(envelope.content, line, [...envelopes, envelope], wrapping + 1);
    }
    const rows = this.#nested.rowsOf(record, line);
    if (envelopes.length > 0) this.#envelopeFields.addTo(rows, envelopes);
    for (const row of rows) this.#rows.read(row, line);
  }

  /** A warehouse exports a nested column as JSON in a string. */
  #parseLists(record: JsonObject, line: number): void {
    for (const field in record) {
      const text = record[field];
      if (typeof text !== 'string' || (text[0] !== '[' && text[0] !== '{')) continue;
      if (this.#roles.kindOf(field) === undefined) continue;
      const list = parseRecord(text, () => this.#run.report.note(line, NAN_IS_NULL));
      if (list !== undefined) record[field] = list;
      else if ((this.#roles.ofAll(Object.keys(record)) & BID) !== BID) throw notJson(text);
    }
  }

  /** Whether it is an action line of Elasticsearch's bulk format, or a deletion in Debezium's. */
  #isBookkeeping(record: JsonObject, line: number): boolean {
    const { report } = this.#run;
    const isAction = (name: string): boolean =>
      isObject(record[name]) && Object.keys(record).length === 1 && !this.#roles.within(record, '', BID);
    const action = BULK_ACTIONS.find(isAction);
    const change = 'after' in record ? record.op : undefined;
    if (action === 'delete' || change === 'd') report.guess(line, DELETION);
    if (action === 'update' || change === 'u') report.guess(line, UPDATE);
    return action !== undefined || change === 'd';
  }

  /** Keeps the pieces of a line that Docker has cut, and puts them together in the last one. */
  #holdsCutLine(record: JsonObject, line: number): boolean {
    const { log, stream } = record;
    if (typeof log !== 'string' || (stream !== 'stdout' && stream !== 'stderr')) return false;
    const start = this.#cutLines.get(stream) ?? { text: '', line };
    const text = start.text + log;
    const isCut = !log.endsWith('\n') && Math.abs(Buffer.byteLength(log) - DOCKER_LINE_BYTES) <= 8;
    if (isCut && text.length <= MAX_RECORD_LENGTH) {
      this.#cutLines.set(stream, { text, line: start.line });
      return true;
    }
    this.#cutLines.delete(stream);
    record.log = text;
    return false;
  }
}
