import { describingNames } from '../../context/context-columns.js';
import type { LogOptions } from '../../options.js';
import { plainName } from '../../rows/header/names.js';
import { remembering } from '../../values/remembering.js';
import type { Envelope } from './open.js';
import { BID, type FieldRoles } from '../field-roles.js';
import { addCell, flatten, type JsonRow } from '../fields.js';

const MAX_NAMES = 20_000;

/** Gives rows what their envelopes add: a time or an auction id that they lack, and any field that a flag names. */
export class EnvelopeFields {
  readonly #roles: FieldRoles;
  /** The plain names in flags. */
  readonly #flags: ReadonlySet<string>;
  readonly #isFlagged: (name: string) => boolean;

  constructor(roles: FieldRoles, options: LogOptions) {
    this.#roles = roles;
    const columns = Object.entries(options).flatMap(([option, value]) =>
      /Columns?$/.test(option) && typeof value === 'string' ? [value, ...value.split(',')] : [],
    );
    this.#flags = new Set([...columns, ...describingNames(options)].map(plainName));
    this.#isFlagged = remembering(MAX_NAMES, (name) => this.#flags.has(plainName(name)));
  }

  /** `envelopes` runs from the outermost in. */
  addTo(rows: readonly JsonRow[], envelopes: readonly Envelope[]): void {
    const roles = this.#roles;
    let path = '';
    for (const { record, field } of envelopes.toReversed()) {
      path = `${field}.${path}`;
      const outer = flatten({ ...record, [field]: null }, '');
      for (const row of rows) {
        const { names, cells } = row;
        // A flag may name a field by its path through the envelope, as `_source.cpm`.
        for (let i = this.#flags.size > 0 ? names.length : 0; i-- > 0;) {
          if (this.#isFlagged(path + names[i]) && !names.includes(path + names[i]))
            addCell(row, path + names[i], cells[i]);
        }
        let has = roles.ofAll(names);
        outer.names.forEach((name, column) => {
          const role = name.includes('.') ? 0 : roles.of(name) & ~BID;
          const isWanted = role & ~has || (this.#isFlagged(name) && !names.includes(name));
          if (name === field || !isWanted) return;
          addCell(row, name, outer.cells[column]);
          has |= role;
        });
      }
    }
  }
}
