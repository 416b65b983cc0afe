import { readFileSync } from 'node:fs';
import type { Kernel } from './kernel.js';
import { memory, webAssembly } from './memory.js';
import * as scalar from './scalar/index.js';

export type KernelName = 'simd' | 'scalar';

function loadSimd(): Kernel | undefined {
  if (!webAssembly || !(memory instanceof webAssembly.Memory)) return undefined;
  // A missing file is a broken build, and is left to throw.
  const code = readFileSync(new URL('kernel.wasm', import.meta.url));
  try {
    return new webAssembly.Instance(new webAssembly.Module(code), { env: { memory } }).exports as Kernel;
  } catch {
    // This processor has no SIMD.
    return undefined;
  }
}

const simd = loadSimd();

/** The kernel in use: SIMD wherever it can run. */
export let kernel: Kernel = simd ?? scalar;

export function kernelName(): KernelName {
  return kernel === simd ? 'simd' : 'scalar';
}

/** For tests and benchmarks, which compare the two. */
export function useKernel(name: KernelName): void {
  if (name === 'simd' && !simd) throw new Error('WebAssembly SIMD cannot run here');
  kernel = name === 'simd' && simd ? simd : scalar;
}
