import type { RequestContext } from '../../learning/context/schema.js';
import type { SelectionRequest } from '../../selection/schema.js';

export type Question = SelectionRequest & RequestContext & { segment: string; explore?: boolean };

export interface ImpChoice {
  readonly bidders: string[];
  readonly reserve?: number;
  readonly expectedRevenue?: number;
  readonly segment?: string;
  readonly reason: string;
  readonly explored: string[];
}

/** The service's selector, or the client's stand-in for it. */
export interface Chooser {
  select(question: Question): ImpChoice | Promise<ImpChoice>;
  /** The bidders of the market that a segment falls back to. None where there is no market. */
  biddersOf(segment: string): readonly string[] | Promise<readonly string[]>;
}

export interface SelectOptions {
  /** Call at most this many bidders for each imp. */
  readonly capacity?: number;
  /** The candidates of an imp that names no Prebid bidders. */
  readonly eligible?: readonly string[];
  /** Bidders to call wherever they are candidates, such as those that hold a deal. */
  readonly required?: readonly string[];
  /** The bidders that have an id for the user, beside those that the request shows. Empty: none has. */
  readonly synced?: readonly string[];
  /** `false` turns off exploration and hold-out. */
  readonly explore?: boolean;
}
