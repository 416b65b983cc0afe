import type { FeatureName } from '../context/features.js';
import type { BidRequest } from '../request/request.js';
import type { SegmentField } from '../request/segment.js';
import type { Warnings } from '../warnings.js';

/** How outcomes are read: by the service, or from a log. */
export interface OutcomeSettings {
  readonly segmentBy: readonly SegmentField[];
  readonly features: readonly FeatureName[];
  readonly currency: string;
  /** An amount in `currency`, or undefined where no rate covers it. */
  readonly convert: (amount: number, code: string) => number | undefined;
  /** Whether Prebid Server wrote the outcome. Stored requests are then merged in, and floor rules applied. */
  readonly isServerLog: boolean;
}

export interface OutcomeContext extends OutcomeSettings {
  readonly request: BidRequest;
  readonly warnings: Warnings;
}
