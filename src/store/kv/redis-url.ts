import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { domainToASCII } from 'node:url';
import { BidsieveError } from '../../errors.js';

/** Other clients turn TLS on with one of these in the query. To pass over it would send the password in clear. */
const TLS_OPTION = /^(tls|ssl)$/i;
const OFF = /^(false|0|no|off|)$/i;

export interface RedisAddress {
  /** Where it points, without the user name, password and options. */
  readonly name: string;
  /** In the one spelling that ioredis reads as we do. It may hold a password. */
  readonly url: string;
  readonly tls: ConnectionOptions | undefined;
}

export function redisAddress(text: string): RedisAddress {
  const url = parseUrl(text);
  if (!url) {
    throw new BidsieveError(
      'invalid_setting',
      '--redis: expected redis://[user:password@]host[:port][/database], or rediss:// for TLS, ' +
        'with special characters in the password percent-encoded',
    );
  }
  // URL leaves the host of a scheme that it does not know in capitals, or percent-encoded.
  url.hostname = domainToASCII(url.hostname) || url.hostname;
  const switches = [...url.searchParams].filter(([option]) => TLS_OPTION.test(option));
  for (const [option] of switches) url.searchParams.delete(option);
  const isSecure = url.protocol === 'rediss:' || switches.some(([, value]) => !OFF.test(value));
  return {
    name: `Redis at ${url.host}${url.pathname.replace(/\/$/, '')}`,
    url: url.href,
    tls: isSecure ? tlsOptions(url.hostname) : undefined,
  };
}

/** Node sends a server name (SNI) only when it is given one. RFC 6066 allows no address and no final dot in it. */
function tlsOptions(hostname: string): ConnectionOptions {
  const host = hostname.replace(/^\[|[\].]$/g, '');
  return isIP(host) ? {} : { servername: host };
}

function parseUrl(text: string): URL | undefined {
  try {
    const url = new URL(text);
    decodeURIComponent(text);
    // An unescaped "/", "?" or "#" in a password would make a part of it look like the host.
    const misread = !/^(\/\d*)?$/.test(url.pathname) || (url.search + url.hash).includes('@');
    return /^rediss?:$/.test(url.protocol) && url.hostname && !misread ? url : undefined;
  } catch {
    return undefined;
  }
}
