// What a version offers to programs, as lists of names that can be compared with another version's.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

const PROSE = new Set(['description', 'summary', 'title', 'example', 'examples', 'tags', 'info']);

/** Every route, parameter, status, field, type, limit and allowed value of an OpenAPI document. */
export function apiFacts(node, path = '') {
  if (typeof node !== 'object' || node === null) return [`${path} = ${node}`];
  // The order of a list says nothing, so an item goes by its name, if it has one.
  if (Array.isArray(node)) return node.flatMap((item) => apiFacts(item, `${path}[${item?.name ?? ''}]`));
  const entries = Object.entries(node).filter(([key]) => path.endsWith('/properties') || !PROSE.has(key));
  return [path, ...entries.flatMap(([key, value]) => apiFacts(value, `${path}/${key}`))];
}

/** The fields that a request must have. A new one would break the programs that do not send it. */
export const requiredFields = (document) =>
  apiFacts(document).filter((fact) => /\/(requestBody|parameters)\b.*\/required(\[\] =| = true)/.test(fact));

/** Each command, with its flags, their choices and their environment variables. */
export async function commandFacts(t, version) {
  const overview = await version.run(t, '--help');
  const commands = overview.split('Commands:')[1].match(/(?<=^ {2})(?!help)[a-z]+/gm);
  const facts = [];
  for (const command of commands) {
    const help = (await version.run(t, command, '--help')).replaceAll(/\n {8,}/g, ' ');
    for (const [, flags, text] of help.matchAll(/^ {2}(-\S+(?: \S+)*) {2,}(.*)/gm)) {
      const names = flags.match(/(?<![\w<])--?[a-z][\w-]*/g);
      const choices = /choices: ((?:"[^"]*",? ?)+)/.exec(text)?.[1].match(/"[^"]*"/g) ?? [];
      const details = [...choices, ...(text.match(/BIDSIEVE_\w+/g) ?? [])];
      facts.push(
        ...[...names, ...details.map((detail) => `${names.at(-1)} ${detail}`)].map(
          (fact) => `${command} ${fact}`,
        ),
      );
    }
  }
  return facts;
}

/** Each exported value and type of each entry point, with its public members. */
export function exportFacts({ folder }) {
  const { exports, bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const typed = Object.entries(exports).filter(([, { types }]) => types);
  const files = typed.map(([, { types }]) => join(folder, types));
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, strict: true, types: [] });
  const checker = program.getTypeChecker();
  const membersOf = (symbol) => {
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    return checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(target)).map(({ name }) => name);
  };
  const members = typed.flatMap(([entry], i) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[i])))
      .flatMap((symbol) => [symbol.name, ...membersOf(symbol).map((member) => `${symbol.name}.${member}`)])
      .filter((name) => !name.includes('#'))
      .map((name) => `${entry} ${name}`),
  );
  return [...Object.keys(exports), ...Object.keys(bin), ...members];
}

/** The name and type of each metric on a Prometheus page. */
export const metricFacts = (page) => page.match(/(?<=^# TYPE ).*/gm);
