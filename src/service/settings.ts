import { availableParallelism } from 'node:os';
import { DEFAULT_EXPLORE_RATE } from '../learning/exploration.js';
import { DEFAULT_MAX_SEGMENTS } from '../observations/observations.js';
import { DEFAULT_OPENRTB_SETTINGS, type OpenRtbSettings } from '../openrtb/settings.js';

/** What one server process does. `docs/settings.md` describes the flag for each. */
export interface Settings {
  readonly exploreRate: number;
  readonly holdoutRate: number;
  readonly cacheMb: number;
  readonly maxLearnedSegments: number;
  readonly exactThreads: number;
  readonly exactQueue: number;
  readonly maxDelayMs: number;
  readonly requestTimeoutMs: number;
  readonly token?: string | undefined;
  readonly readToken?: string | undefined;
  readonly openrtb: OpenRtbSettings;
}

export const DEFAULT_SETTINGS: Settings = {
  exploreRate: DEFAULT_EXPLORE_RATE,
  holdoutRate: 0,
  cacheMb: 256,
  maxLearnedSegments: DEFAULT_MAX_SEGMENTS,
  exactThreads: Math.min(4, Math.ceil(availableParallelism() / 2)),
  exactQueue: 16,
  maxDelayMs: 1_000,
  requestTimeoutMs: 60_000,
  openrtb: DEFAULT_OPENRTB_SETTINGS,
};
