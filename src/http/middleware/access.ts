import { timingSafeEqual } from 'node:crypto';
import { BidsieveError } from '../../errors.js';
import type { Settings } from '../../service/settings.js';
import type { RouteConfig } from '../context.js';

const BEARER = /^bearer +/i;

/** Given the Authorization header, the reason to refuse the request, if there is one. */
export type Guard = (authorization: string | undefined) => BidsieveError | undefined;

/** The guard of one route, or undefined where anyone may call it. */
export function guardFor(
  access: RouteConfig['access'] = 'write',
  { token, readToken }: Pick<Settings, 'token' | 'readToken'>,
): Guard | undefined {
  if (access === 'public' || token === undefined) return undefined;
  const full = Buffer.from(token);
  const readOnly = readToken === undefined ? undefined : Buffer.from(readToken);

  return (authorization = '') => {
    const scheme = BEARER.exec(authorization);
    if (!scheme) return unauthorized('no bearer token');
    const given = Buffer.from(authorization.slice(scheme[0].length));
    if (isSame(given, full)) return undefined;
    if (!readOnly || !isSame(given, readOnly)) return unauthorized('a wrong token');
    if (access === 'read') return undefined;
    const message =
      'Authorization: found the read-only token, expected the full one, since this route writes';
    return new BidsieveError('forbidden', message, 403);
  };
}

/** Takes as long whatever part of the token was guessed, its length included. */
function isSame(given: Buffer, expected: Buffer): boolean {
  const isAsLong = given.length === expected.length;
  return timingSafeEqual(isAsLong ? given : expected, expected) && isAsLong;
}

function unauthorized(found: string): BidsieveError {
  const message = `Authorization: found ${found}, expected "Bearer " and the server's token`;
  return new BidsieveError('unauthorized', message, 401);
}
