// Reads TAP, prints "PASSED FAILED", and shows each failure and skip on standard error.
import { text } from 'node:stream/consumers';

const SHOWN_LINES = 40;
const lines = (await text(process.stdin)).split('\n');
let passed = 0;
let failed = 0;
let summaryIndent = -1;

lines.forEach((line, at) => {
  const [, indent, point] = /^( *)(ok \d+|not ok \d+|1\.\.\d+|Bail out!)/.exec(line) ?? [];
  if (!point) return;
  // The point after a subtest's plan only sums that subtest up.
  const isSummary = indent.length === summaryIndent;
  summaryIndent = point.startsWith('1..') ? indent.length - 4 : -1;
  const isSkipped = /(?<!\\)# (SKIP|TODO)/i.test(line);
  if (!isSkipped && point.startsWith('1..')) return;
  if (!isSkipped && point.startsWith('ok')) {
    if (!isSummary) passed++;
    return;
  }
  if (!isSummary || isSkipped) failed++;
  console.error(
    lines
      .slice(at, at + (isSummary || isSkipped ? 1 : SHOWN_LINES))
      .join('\n')
      .slice(0, 4_000),
  );
});
console.log(passed, failed);
