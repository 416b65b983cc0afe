import { Type, type Static } from 'typebox';

const text = (description: string): Type.TString => Type.String({ description });
const ids = (description: string): Type.TArray<Type.TString> => Type.Array(Type.String(), { description });

export const Warning = Type.Object({
  code: text('Stable. Accept new ones.'),
  message: text('What was left alone or left out, and why.'),
});
export type Warning = Static<typeof Warning>;

export const ImpAnswer = Type.Object({
  id: text('The imp’s id.'),
  bidders: ids('The bidders to call. Never empty for an imp with candidates.'),
  bidfloor: Type.Number({ description: 'The floor to send, in `bidfloorcur`. Never under the imp’s own.' }),
  bidfloorcur: text('The imp’s own currency, unless it had no floor and no rate converts to it.'),
  segment: text('The stored segment that was used. Where none was, `impSegment`.'),
  impSegment: text('The imp’s own segment, which its observations go to.'),
  features: Type.Optional(
    Type.Record(Type.String(), Type.String(), {
      description:
        'Those that the request gave for this imp, as `/observations` takes them. Absent when there are none.',
    }),
  ),
  bidderSignals: Type.Optional(
    Type.Record(Type.String(), Type.Array(Type.String()), {
      description:
        '`userId`: those of `bidders` that have an id for the user. Absent when that is not known.',
    }),
  ),
  auction: text('`first-price` or `second-price`, from the request’s `at`.'),
  reason: text(
    '`optimized`, `no-data` or `holdout`, as for `/select`; or `deal`: every candidate, at the imp’s own floor.',
  ),
  explored: ids('Those of `bidders` that were chosen to learn about them.'),
  expectedRevenue: Type.Optional(
    Type.Number({
      description:
        'Of open bids, in the service’s currency. Absent for `deal`, and where the floor is unknown.',
    }),
  ),
});
export type ImpAnswer = Static<typeof ImpAnswer>;

export const OpenRtbAnswer = Type.Object({
  id: text('The request’s id.'),
  imp: Type.Array(ImpAnswer, { description: 'One for each imp of the request, in its order.' }),
  synced: Type.Optional(
    ids('The query’s `synced`, so that a report with this answer learns the same signal.'),
  ),
  warnings: Type.Optional(Type.Array(Warning, { description: 'Absent when there are none.' })),
});
export type OpenRtbAnswer = Static<typeof OpenRtbAnswer>;

export const OpenRtbReceipt = Type.Object({
  accepted: Type.Integer({ description: 'How many imps were stored, each as one auction.' }),
  warnings: OpenRtbAnswer.properties.warnings,
});
export type OpenRtbReceipt = Static<typeof OpenRtbReceipt>;
