// Reads the flags that `parseArgs` gives as text.

export const text = (usual) => ({ type: 'string', ...(usual !== undefined && { default: usual }) });

export function listed(flags, flag, known) {
  const names = flags[flag].split(',');
  if (names.every((name) => known.includes(name))) return names;
  throw new Error(`--${flag}: expected some of ${known.join(', ')}`);
}

export function positive(flags, flag) {
  if (Number(flags[flag]) > 0) return Number(flags[flag]);
  throw new Error(`--${flag}: expected a number above 0`);
}
