// Small writers of the formats that warehouses hand out, and the table that their fixtures hold.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { crc32, deflateRawSync } from 'node:zlib';
import { BidsieveError } from '#dist/errors.js';
import { readLogs } from '#dist/logs/read.js';
import { logFiles, spell } from './logs.js';
import { tempFolder } from './processes.js';

export const fixture = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));
export const fixtureBytes = (name) => readFileSync(fixture(name));

/** The auctions in their order, whatever the order of the bidders. */
export const auctionsOf = ({ log }) => spell(log).map((auction) => auction.split(' ').sort().join(' '));
export const CLEAN = auctionsOf(await readLogs([fixture('tables/clean.csv')]));

/** A folder with these files, by their paths. */
export function folderOf(t, files) {
  const folder = tempFolder(t);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** What comes of each content: "refused", "clean" for the auctions of clean.csv, or "other". A crash is thrown. */
export async function outcomesOf(t, contents) {
  const [path] = logFiles(t, '');
  const outcomes = new Set();
  for (const content of contents) {
    writeFileSync(path, content);
    try {
      outcomes.add(String(auctionsOf(await readLogs([path]))) === String(CLEAN) ? 'clean' : 'other');
    } catch (error) {
      if (!(error instanceof BidsieveError)) throw error;
      outcomes.add('refused');
    }
  }
  return [...outcomes].sort();
}

const placesIn = (bytes, step) => Array.from({ length: Math.ceil(bytes.length / step) }, (_, i) => i * step);
export const cutsOf = (bytes, step = 1) => placesIn(bytes, step).map((at) => bytes.subarray(0, at));
export const flipsOf = (bytes, step = 1) =>
  placesIn(bytes, step).map((at) => bytes.map((byte, i) => (i === at ? byte ^ (1 << (at % 8)) : byte)));

/** Little-endian numbers, each as `[bytes, value]`. */
function packed(...fields) {
  return Buffer.concat(
    fields.map(([length, value]) => {
      const bytes = Buffer.alloc(length);
      bytes.writeUIntLE(value, 0, length);
      return bytes;
    }),
  );
}

/** A zstd frame of uncompressed blocks. A block `[character, count]` is a run. */
export function zstdFrame(blocks, windowLog = 17) {
  const parts = blocks.flatMap((block, i) => {
    const isRun = Array.isArray(block);
    const bytes = Buffer.from(isRun ? block[0] : block);
    const header =
      Number(i === blocks.length - 1) + 2 * Number(isRun) + 8 * (isRun ? block[1] : bytes.length);
    return [packed([3, header]), bytes];
  });
  return Buffer.concat([packed([4, 0xfd2fb528], [1, 0], [1, (windowLog - 10) * 8]), ...parts]);
}

export const skippableFrame = (length) =>
  Buffer.concat([packed([4, 0x184d2a50], [4, length]), Buffer.alloc(length)]);

/** `sizes` gives, by name, a size to state in place of the true one. */
export function zip(files, sizes = {}) {
  const [entries, directory] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(content)];
    const data = deflateRawSync(bytes);
    const size = sizes[path] ?? bytes.length;
    const facts = packed(
      [2, 20],
      [2, 0],
      [2, 8],
      [4, 0],
      [4, crc32(bytes)],
      [4, data.length],
      [4, size],
      [4, name.length],
    );
    entries.push(Buffer.concat([packed([4, 0x04034b50]), facts, name, data]));
    directory.push(
      Buffer.concat([packed([4, 0x02014b50], [2, 20]), facts, Buffer.alloc(10), packed([4, offset]), name]),
    );
    offset += entries.at(-1).length;
  }
  const [listing, count] = [Buffer.concat(directory), directory.length];
  const end = packed(
    [4, 0x06054b50],
    [4, 0],
    [2, count],
    [2, count],
    [4, listing.length],
    [4, offset],
    [2, 0],
  );
  return Buffer.concat([...entries, listing, end]);
}

/** A sheet's row. A cell is a number, text, or its own XML. */
export function sheetRow(...cells) {
  const xmlOf = (cell) => {
    if (typeof cell === 'number') return `<c><v>${cell}</v></c>`;
    return cell.startsWith('<') ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  };
  return `<row>${cells.map(xmlOf).join('')}</row>`;
}

/** The parts of a workbook. `sheets` has each sheet's rows as XML, and one whose name starts with a dot is hidden. */
export function workbookParts(sheets, { strings = '', styles = '', settings = '' } = {}) {
  const names = Object.keys(sheets);
  const relations = (...list) =>
    `<Relationships>${list.map(([type, target], i) => `<Relationship Id="r${i}" Type="x/${type}" Target="${target}"/>`).join('')}</Relationships>`;
  const listed = names.map(
    (name, i) =>
      `<sheet name="${name}" r:id="r${i}" state="${name.startsWith('.') ? 'hidden' : 'visible'}"/>`,
  );
  return {
    '_rels/.rels': relations(['officeDocument', 'xl/workbook.xml']),
    'xl/workbook.xml': `<workbook>${settings}<sheets>${listed.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relations(
      ...names.map((_, i) => ['worksheet', `/xl/${i}.xml`]),
      ['sharedStrings', 'strings.xml'],
      ['styles', 'styles.xml'],
    ),
    'xl/strings.xml': `<sst>${strings}</sst>`,
    'xl/styles.xml': `<styleSheet>${styles}</styleSheet>`,
    ...Object.fromEntries(
      names.map((name, i) => [
        `xl/${i}.xml`,
        `<x:worksheet><x:sheetData>${sheets[name]}</x:sheetData></x:worksheet>`,
      ]),
    ),
  };
}
