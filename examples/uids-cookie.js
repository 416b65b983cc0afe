// Reads Prebid Server's `uids` cookie: which bidders have an id for this user. The ids go no further than this file.

/** The cookie goes by syncer key. That is the bidder's name, unless its `userSync.key` says otherwise. */
const SYNCER_KEYS = { appnexus: 'adnxs' };
/** Prebid Server for Java may spread it over `uids`, `uids2` and so on. */
const UIDS = /(?:^|;)\s*uids\d*="?([^;"]*)/g;
/** What a name may be if it is to travel in a query. */
const BIDDER_NAME = /^[\w.-]{1,64}$/;
const MAX_BIDDERS = 200;

/** The bidders to which Prebid Server will send an id. As there, no cookie, a broken one and an opt-out all mean none. */
export function syncedBidders(cookieHeader = '', syncerKeys = {}) {
  const cookies = [...cookieHeader.matchAll(UIDS)].map(([, value]) => decode(value));
  if (cookies.some(({ optout }) => optout === true)) return [];
  // Past `expires` Prebid Server asks for a new sync, but still sends the id.
  const keys = cookies.flatMap(({ tempUIDs }) =>
    Object.entries(tempUIDs ?? {}).flatMap(([key, entry]) => (isId(key, entry?.uid) ? key : [])),
  );
  const renamed = Object.entries({ ...SYNCER_KEYS, ...syncerKeys });
  const bidders = [
    ...renamed.filter(([, key]) => keys.includes(key)).map(([bidder]) => bidder),
    ...keys.filter((key) => !renamed.some(([bidder]) => bidder === key)),
  ];
  return [...new Set(bidders)].filter((name) => BIDDER_NAME.test(name)).slice(0, MAX_BIDDERS);
}

/** Reads `--syncer-keys`: `bidder=key` pairs, joined by commas. */
export function parseSyncerKeys(text) {
  const pairs = text.split(',').filter((pair) => pair.trim() !== '');
  const entries = pairs.map((pair) => pair.split('=').map((name) => name.trim()));
  if (entries.every((names) => names.length === 2 && names.every((name) => BIDDER_NAME.test(name))))
    return Object.fromEntries(entries);
  throw new Error('--syncer-keys: expected pairs such as appnexus=adnxs, joined by commas');
}

function decode(value) {
  try {
    return JSON.parse(Buffer.from(value, 'base64url').toString()) ?? {};
  } catch {
    return {};
  }
}

/** Audience Network writes 0 for a user that it does not know. */
function isId(key, uid) {
  return typeof uid === 'string' && uid !== '' && !(key === 'audienceNetwork' && uid === '0');
}
