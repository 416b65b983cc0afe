import { Type, type Static, type TObject } from 'typebox';
import { MAX_BIDDERS, MAX_ID_LENGTH } from '../../market/limits.js';
import { Id } from '../../market/schema.js';

export const MAX_FEATURES = 32;
export const MAX_SIGNALS = 8;

/** What a request may say beyond its segment. Selecting and observing take the same two fields. */
export const contextFields = {
  features: Type.Optional(
    Type.Record(Type.String(), Type.String({ maxLength: MAX_ID_LENGTH }), {
      propertyNames: Id,
      maxProperties: MAX_FEATURES,
      description:
        'Facts about the request, such as `{"country": "DEU"}`. Letter case is ignored. An empty value is a missing one.',
    }),
  ),
  bidderSignals: Type.Optional(
    Type.Record(Type.String(), Type.Array(Id, { maxItems: MAX_BIDDERS }), {
      propertyNames: Id,
      maxProperties: MAX_SIGNALS,
      description:
        'For each signal, such as `userId`, the bidders for which it is true. An empty list: true for none. A missing signal: not known.',
    }),
  ),
};

export type RequestContext = Static<TObject<typeof contextFields>>;
