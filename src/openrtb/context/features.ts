// The features of a bid request. Each value is one of a few words, or a country's code, so none can identify a user.
import { CHANNELS } from '../request/facts.js';
import { isObject } from '../request/fields.js';
import { countryName } from './countries.js';
import { browserOf, kindOf, systemOf } from './device.js';
import { codeIn, listIn, objectIn, textIn, type Loose } from './loose.js';

type Reader = (holder: Loose) => string | undefined;

/** AdCOM's placement positions. */
const POSITIONS = [
  undefined,
  'above-fold',
  'locked',
  'below-fold',
  'header',
  'footer',
  'sidebar',
  'fullscreen',
];
/** `video.plcmt`, and the `video.placement` that it replaced in OpenRTB 2.6. */
const PLCMT = [undefined, 'instream', 'accompanying', 'interstitial', 'standalone'];
const PLACEMENT = [undefined, 'instream', 'standalone', 'standalone', 'standalone', 'interstitial'];

/** The strictest rule that applies. OpenRTB 2.5 keeps in `ext` what 2.6 has as fields. */
function privacyOf(request: Loose): string | undefined {
  const regs = objectIn(request.regs);
  const ext = objectIn(regs.ext);
  if (codeIn(regs.coppa) === 1) return 'coppa';
  const refusesSale = /^1.y/i.test(textIn(regs.us_privacy ?? ext.us_privacy));
  if (refusesSale || codeIn(objectIn(request.device).lmt) === 1) return 'opt-out';
  return codeIn(regs.gdpr ?? ext.gdpr) === 1 ? 'gdpr' : undefined;
}

/** The kinds of id that all bidders share. A device that withholds its own sends zeros. */
function identityOf(request: Loose): string | undefined {
  const user = objectIn(request.user);
  const hasEids = listIn(user.eids).length + listIn(objectIn(user.ext).eids).length > 0;
  const hasIfa = /[^0-]/.test(textIn(objectIn(request.device).ifa));
  if (hasEids) return hasIfa ? 'eids+ifa' : 'eids';
  return hasIfa ? 'ifa' : undefined;
}

function placementOf(imp: Loose): string | undefined {
  const isRewarded = imp.rwdd ?? objectIn(objectIn(imp.ext).prebid).is_rewarded_inventory;
  if (codeIn(isRewarded) === 1) return 'rewarded';
  if (codeIn(imp.instl) === 1) return 'interstitial';
  const { plcmt, placement } = objectIn(imp.video);
  return PLCMT[codeIn(plcmt)] ?? PLACEMENT[codeIn(placement)];
}

const OF_REQUEST = {
  country: ({ device }) => countryName(objectIn(objectIn(device).geo).country),
  device: ({ device }) => kindOf(objectIn(device)),
  os: ({ device }) => systemOf(objectIn(device)),
  browser: ({ device }) => browserOf(objectIn(device)),
  channel: (request) => CHANNELS.find((name) => isObject(request[name])),
  privacy: privacyOf,
  identity: identityOf,
} satisfies Record<string, Reader>;

const OF_IMP = {
  position: ({ banner, video }) =>
    POSITIONS[codeIn(objectIn(banner).pos)] ?? POSITIONS[codeIn(objectIn(video).pos)],
  placement: placementOf,
} satisfies Record<string, Reader>;

export type FeatureName = keyof typeof OF_REQUEST | keyof typeof OF_IMP;
export const FEATURE_NAMES = Object.keys({ ...OF_REQUEST, ...OF_IMP }) as readonly FeatureName[];

export const requestFeatures = readerOf(OF_REQUEST);
export const impFeatures = readerOf(OF_IMP);

function readerOf(
  readers: Partial<Record<FeatureName, Reader>>,
): (holder: Loose, names: readonly FeatureName[]) => Record<string, string> {
  return (holder, names) => {
    const features: Record<string, string> = {};
    for (const name of names) {
      const value = readers[name]?.(holder);
      if (value !== undefined) features[name] = value;
    }
    return features;
  };
}
