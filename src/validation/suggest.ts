const LONGEST_NAME = 64;

/** A sentence to append to a message, naming the choice that `text` most resembles. Empty if none is close. */
export function didYouMean(text: string, choices: readonly string[]): string {
  if (text.length > LONGEST_NAME) return '';
  const typed = simplify(text);
  let best: string | undefined;
  let fewestEdits = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const choice of choices) {
    const name = simplify(choice);
    const isPart =
      Math.min(typed.length, name.length) >= 3 && (name.startsWith(typed) || typed.startsWith(name));
    const edits = Math.min(editDistance(typed, name), isPart ? 1.5 : Infinity);
    if (edits < fewestEdits) [best, fewestEdits] = [choice, edits];
  }
  return best === undefined ? '' : `. Did you mean "${best}"?`;
}

function simplify(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '');
}

/** Insertions, deletions, changes and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        change,
        rows[i - 1][j] + 1,
        row[j - 1] + 1,
        isSwap ? rows[i - 2][j - 2] + 1 : Infinity,
      );
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
