import { Type, type Static } from 'typebox';
import { invalid, quote } from '../../errors.js';
import { closed } from '../../market/schema.js';
import { AN_ID, isId } from '../request/fields.js';
import type { SelectOptions } from './question.js';

export const SelectQuery = Type.Object(
  {
    capacity: Type.Optional(
      Type.Integer({
        minimum: 1,
        description: 'Call at most this many bidders for each imp, deals aside. Omitted: no cap.',
        examples: [3],
      }),
    ),
    eligible: Type.Optional(
      Type.String({
        description:
          'Ids joined by commas: the candidates of each imp that names no Prebid bidders. Omitted: all of its market. With `rewrite`, keys of `imp.ext` that are bidders.',
      }),
    ),
    required: Type.Optional(
      Type.String({
        description: 'Ids joined by commas: bidders to call wherever they are candidates, within `capacity`.',
      }),
    ),
    synced: Type.Optional(
      Type.String({
        description:
          'Bidders joined by commas: those that have an id for the user, beside any that the request shows. Empty: none has. Omitted: not known.',
      }),
    ),
    rewrite: Type.Optional(
      Type.Boolean({
        description: 'Answer the request itself, with only the chosen Prebid bidders and the new floors.',
      }),
    ),
    explore: Type.Optional(
      Type.Boolean({ description: '`false` turns off exploration and hold-out for this request.' }),
    ),
  },
  closed,
);
export type SelectQuery = Static<typeof SelectQuery>;

export function selectOptionsOf({
  capacity,
  eligible,
  required,
  synced,
  explore,
}: SelectQuery): SelectOptions {
  return {
    capacity,
    eligible: idsIn('eligible', eligible),
    required: idsIn('required', required),
    synced: idsIn('synced', synced),
    explore,
  };
}

function idsIn(name: string, list: string | undefined): string[] | undefined {
  if (list === undefined) return undefined;
  if (list === '') return [];
  return list.split(',').map((entry, index) => {
    const id = entry.trim();
    if (isId(id)) return id;
    throw invalid('invalid_field', `${name}[${index}]`, quote(entry), AN_ID);
  });
}
