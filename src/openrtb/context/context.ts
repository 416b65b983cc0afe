import type { RequestContext } from '../../learning/context/schema.js';
import { keyOf } from '../../market/ids.js';
import type { Fields } from '../request/fields.js';
import { impFeatures, requestFeatures, type FeatureName } from './features.js';
import { biddersWithUserId } from './user-id.js';

/** The context of one imp. Its signal names only those of `bidders`, where they are given. */
export type ContextOfImp = (imp: Fields, bidders?: readonly string[]) => RequestContext;

/**
 * The one reader of a bid request's context, for selecting, reporting and logs. It reads nothing that a rewrite
 * changes. What the imps share is read once.
 */
export function contextReader(
  request: Fields,
  names: readonly FeatureName[],
  synced?: readonly string[],
): ContextOfImp {
  const shared = requestFeatures(request.values, names);
  const knowing = biddersWithUserId(request, synced);
  const keys = new Set(knowing?.map(keyOf));
  return (imp, bidders) => {
    const context: RequestContext = {};
    const features = { ...shared, ...impFeatures(imp.values, names) };
    if (Object.keys(features).length > 0) context.features = features;
    if (knowing) context.bidderSignals = { userId: bidders?.filter((id) => keys.has(keyOf(id))) ?? knowing };
    return context;
  };
}
