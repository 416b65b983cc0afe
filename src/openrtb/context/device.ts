// The kind of device, its operating system and its browser, each as one of a few words.
// Bidders price by family, so a few patterns do, where a user-agent library would try hundreds on each request.
import { codeIn, listIn, objectIn, textIn, type Loose } from './loose.js';

/** The first that matches wins: most user agents also name the systems and browsers that they imitate. */
type Rules = readonly (readonly [name: string, pattern: RegExp])[];

const SYSTEMS: Rules = [
  ['tvos', /tvos|apple ?tv/i],
  ['roku', /roku/i],
  ['tizen', /tizen/i],
  ['webos', /web[o0]s/i],
  ['ios', /\b(ios|ipad|iphone|ipod)/i],
  ['android', /android|fire ?os/i],
  ['chromeos', /\bcros\b|chrom(e|ium) ?os/i],
  ['windows', /windows/i],
  ['macos', /mac ?os|macintosh|\bos ?x\b/i],
  ['linux', /linux/i],
];

const BROWSERS: Rules = [
  ['webview', /; wv\)|webview|\bfba[nv]\b|instagram/i],
  ['edge', /\bedg(e|a|ios)?\b/i],
  ['opera', /\b(opera|opr|opios)\b/i],
  ['samsung', /samsung ?(browser|internet)/i],
  ['firefox', /firefox|fxios/i],
  ['chrome', /chrom(e|ium)|crios/i],
  ['safari', /safari/i],
  // An app's view on iOS is Safari's user agent without that word.
  ['webview', /\bmobile\/\w+$/i],
];

const KINDS: Rules = [
  ['tv', /(\b|smart|apple|google|hbb|android)tv|roku|crkey|web0s|\baft[a-z]/i],
  ['tablet', /ipad|tablet/i],
  ['phone', /iphone|ipod|mobi/i],
  // A browser on an Android phone says "Mobile". An app's own user agent does not say which it is.
  ['tablet', /^mozilla.*android/i],
  ['desktop', /windows nt|macintosh|x11/i],
];

/** AdCOM's list of device types. */
const KIND_BY_CODE = new Map([
  [1, 'mobile'],
  [2, 'desktop'],
  [3, 'tv'],
  [4, 'phone'],
  [5, 'tablet'],
  [6, 'connected'],
  [7, 'set-top-box'],
  [8, 'out-of-home'],
]);
const DESKTOP_SYSTEMS = new Set<string | undefined>(['windows', 'macos', 'chromeos', 'linux']);
const MAX_BRANDS = 16;

function match(rules: Rules, text: string): string | undefined {
  return text === '' ? undefined : rules.find(([, pattern]) => pattern.test(text))?.[0];
}

/** By the first text that any rule knows. */
function familyOf(rules: Rules, texts: readonly string[]): string | undefined {
  for (const text of texts) {
    const name = match(rules, text);
    if (name !== undefined) return name;
  }
  return texts.some((text) => text !== '') ? 'other' : undefined;
}

const brandOf = (entry: unknown): string => textIn(objectIn(entry).brand);

export function systemOf({ sua, os, ua }: Loose): string | undefined {
  return familyOf(SYSTEMS, [brandOf(objectIn(sua).platform), textIn(os), textIn(ua)]);
}

export function browserOf({ sua, ua }: Loose): string | undefined {
  const brands = listIn(objectIn(sua).browsers).slice(0, MAX_BRANDS).map(brandOf);
  return familyOf(BROWSERS, [brands.join(' ').trim(), textIn(ua)]);
}

export function kindOf({ devicetype, sua, ua }: Loose): string | undefined {
  const stated = KIND_BY_CODE.get(codeIn(devicetype));
  if (stated !== undefined && stated !== 'mobile') return stated;
  const { mobile, platform } = objectIn(sua);
  // Only the user agent tells a tablet from a phone or a television.
  let kind = match(KINDS, textIn(ua));
  if (codeIn(mobile) === 1) kind = kind === 'tablet' ? kind : 'phone';
  else if (DESKTOP_SYSTEMS.has(match(SYSTEMS, brandOf(platform)))) kind ??= 'desktop';
  return kind === 'phone' || kind === 'tablet' ? kind : (stated ?? kind);
}
