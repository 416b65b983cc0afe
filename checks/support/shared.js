// Reference cases and public data that may not be distributed with the project. They are kept beside it.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const sharedPath = (name) => fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));

/** Options for `t.test` that skip it, saying why, unless this file or folder is there. */
export function needsShared(name) {
  return { skip: !existsSync(sharedPath(name)) && `needs ../shared/${name}, which is not there` };
}
