import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';

// Debian puts haproxy where an ordinary user's PATH does not look.
const FOLDERS = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];

/** The path of a program, or undefined when it is not installed. */
export function findTool(name) {
  return FOLDERS.map((folder) => join(folder, name)).find((path) => {
    try {
      accessSync(path, constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/** Options for `t.test` that skip it, saying why, unless all these programs are installed. */
export function needs(...names) {
  const missing = names.filter((name) => !findTool(name));
  return { skip: missing.length > 0 && `needs ${missing.join(' and ')}, not found on PATH` };
}
