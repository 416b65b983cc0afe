export const quantile = (values, share) =>
  Float64Array.from(values).sort()[Math.floor(share * (values.length - 1) + 0.5)];
export const median = (values) => quantile(values, 0.5);

/** A figure to three digits or so. */
export const rounded = (value) =>
  value >= 100 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(3);

/** The text for a target's column. A miss also fails the benchmark. */
export function verdict(isMet, target) {
  if (!isMet) process.exitCode = 1;
  return `${isMet ? 'met' : 'MISSED'}: ${target}`;
}

/** Prints rows of objects as a Markdown table, ready for the docs. */
export function printTable(title, rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const cells = [columns, ...rows.map((row) => columns.map((column) => String(row[column] ?? '')))];
  const widths = columns.map((_, i) => Math.max(3, ...cells.map((line) => line[i].length)));
  const [head, ...body] = cells.map((line) => line.map((cell, i) => cell.padEnd(widths[i])));
  const lines = [head, widths.map((width) => '-'.repeat(width)), ...body];
  console.log(`\n${title}\n\n${lines.map((line) => `| ${line.join(' | ')} |`).join('\n')}`);
}

/** Flags that make Node print its `resourceUsage()` as JSON, on the last line of its output. */
export const USAGE_AT_EXIT = [
  '--import',
  'data:text/javascript,process.on("exit",()=>console.log(JSON.stringify(process.resourceUsage())))',
];
