import { domainToASCII } from 'node:url';

/** A host with a dot in it, alone or as part of an address. */
const ADDRESS =
  /^(?:https?:)?(?:\/\/)?((?:[\p{L}\p{N}\p{M}_-]+\.)+[\p{L}\p{N}\p{M}-]+)\.?(?::\d+)?(?:[/?#]|$)/iu;
/** `www.com` is a site of its own. */
const WWW = /(?<=^|\|)www\.(?=[^|.]+\.[^|])/gi;

/**
 * A site's domain as Prebid.js sends it: the host alone, in ASCII, without `www.`. Servers and publishers also send
 * it as a whole address. What is no address is left as it is.
 */
export function siteName(domain: string): string {
  const host = ADDRESS.exec(domain)?.[1];
  if (host === undefined) return domain;
  return withoutWww(/^[\w.-]+$/.test(host) ? host : domainToASCII(host) || host);
}

/** A host, or a segment id with hosts among its levels. */
export function withoutWww(id: string): string {
  return id.replace(WWW, '');
}
