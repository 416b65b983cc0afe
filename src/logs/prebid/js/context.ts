// A slot's features and signal. They come from what was sent, never from an answer, which only a bidder that bid has.
import type { RequestContext } from '../../../learning/context/schema.js';
import { keyOf } from '../../../market/ids.js';
import { contextReader } from '../../../openrtb/context/context.js';
import type { FeatureName } from '../../../openrtb/context/features.js';
import { listIn, objectIn, textIn, type Loose } from '../../../openrtb/context/loose.js';
import { biddersWithUserId } from '../../../openrtb/context/user-id.js';
import { Fields } from '../../../openrtb/request/fields.js';
import { bidRequestOf } from './offers.js';
import type { Slot } from './slots.js';

/** Read from the bid request that this slot would make, so that live traffic has the same. */
export function contextOf(
  slot: Slot,
  invited: readonly string[],
  names: readonly FeatureName[],
): RequestContext {
  const page = bidRequestOf(slot.page);
  const units = [...slot.adUnits, ...slot.requests.map(({ fields }) => fields)].map(({ values }) => values);
  // Older versions keep the consent and the shared ids beside `ortb2`.
  const { gdprConsent, uspConsent } = slot.page?.values ?? {};
  const regs = objectIn(page.regs);
  const eids = units.map(({ userIdAsEids }) => listIn(userIdAsEids)).find((list) => list.length > 0);
  const request = {
    ...page,
    regs: {
      ...regs,
      ext: { gdpr: objectIn(gdprConsent).gdprApplies, us_privacy: uspConsent, ...objectIn(regs.ext) },
    },
    user: { eids, ...objectIn(page.user) },
  };
  const { features } = contextReader(
    new Fields(request, 'ortb2'),
    names,
  )(new Fields(impOf(units), 'ortb2Imp'));
  const userId = withUserId(slot, invited);
  return { features, bidderSignals: userId && { userId } };
}

function impOf(units: readonly Loose[]): Loose {
  const own = objectIn(units.find(({ ortb2Imp }) => ortb2Imp)?.ortb2Imp);
  const offered = (type: string): Loose => ({
    ...objectIn(units.map(({ mediaTypes }) => objectIn(mediaTypes)[type]).find(Boolean)),
    ...objectIn(own[type]),
  });
  return { ...own, banner: offered('banner'), video: offered('video') };
}

/** Each bidder has an `ortb2` of its own. Unless the event has that of every invited bidder, it cannot tell. */
function withUserId({ requests }: Slot, invited: readonly string[]): string[] | undefined {
  const sent = new Map<string, Fields>();
  for (const { bidder, ortb2 } of requests) if (bidder !== undefined && ortb2) sent.set(keyOf(bidder), ortb2);
  if (!invited.every((bidder) => sent.has(keyOf(bidder)))) return undefined;

  const idIn = ({ values }: Fields): string => textIn(objectIn(values.user).buyeruid);
  // One id that the page gave to all does not say whose it is.
  const isShared = sent.size > 1 && new Set([...sent.values()].map(idIn)).size === 1;
  const verdicts = new Map<string, boolean>();
  for (const [key, ortb2] of sent) {
    const hasId = (!isShared && idIn(ortb2) !== '') || biddersWithUserId(ortb2)?.map(keyOf).includes(key);
    if (hasId !== undefined) verdicts.set(key, hasId);
  }
  return verdicts.size > 0 ? invited.filter((bidder) => verdicts.get(keyOf(bidder))) : undefined;
}
