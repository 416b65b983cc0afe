// The rules for imports in src/. Imports of types count too, which ESLint's import plugins pass over.

/** From the bottom up. A part of src/ may import only from the layers before its own. */
const LAYERS = [
  ['errors', 'heap', 'random', 'version'],
  ['market', 'validation'],
  ['kernel'],
  ['auctions'],
  ['selection'],
  ['learning'],
  ['openrtb', 'simulation', 'store'],
  ['demo', 'logs', 'observations', 'replay'],
  ['backup', 'service'],
  ['client', 'http'],
  ['cli', 'index'],
];

const pathOf = (parts) => `^src/(${parts.join('|')})(/|\\.ts$)`;

const upwardImports = LAYERS.flatMap((layer, level) =>
  layer.map((part) => ({
    name: `${part}-imports-only-lower-layers`,
    severity: 'error',
    from: { path: pathOf([part]) },
    to: { path: '^src/', pathNot: pathOf([part, ...LAYERS.slice(0, level).flat()]) },
  })),
);

export default {
  forbidden: [
    { name: 'no-cycle', severity: 'error', from: {}, to: { circular: true } },
    { name: 'not-in-a-layer', severity: 'error', from: { pathNot: pathOf(LAYERS.flat()) }, to: {} },
    ...upwardImports,
  ],
  options: { includeOnly: '^src/', tsPreCompilationDeps: true },
};
