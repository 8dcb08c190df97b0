// The places in a program's text where a repair can be written.
import type { Access, Barrier, Order, PortableOrder } from '../../../ir/program.js';
import { EditedText, type Edit, type SourceText } from './edits.js';

export interface Choice {
  readonly strength: Barrier;
  /** For a CAS: the order on failure, where that changes too. */
  readonly failureOrder?: Order;
  /** The edit site's `existing` fence gives way. */
  readonly replaces?: boolean;
}

export type Choices = ReadonlyMap<EditSite, Choice>;

export interface EditSite {
  /** A new fence goes before or after what starts at `offset`. An order is that of the access there. */
  readonly kind: 'before' | 'after' | 'order';
  readonly source: SourceText;
  readonly offset: number;
  /** Of two repairs with the same price, the one with less is taken: loops round it, braces to add. */
  readonly awkwardness: number;
  /** The fence that stands at `offset` already. */
  readonly existing?: Barrier;
  readonly write: (choice: Choice, all: Choices) => Edit[];
}

export const PORTABLE_FENCES: readonly PortableOrder[] = ['acquire', 'release', 'acq_rel', 'seq_cst'];

export interface Dialect {
  /** From the weakest. */
  readonly fences: readonly Barrier[];
  readonly editSites: readonly EditSite[];
  /** The edit site that makes a plain access atomic, where none of `editSites` does. It is one object for all copies. */
  readonly plainEditSite?: (access: Access) => EditSite | undefined;
  readonly spellFence: (barrier: Barrier) => string;
  readonly spellOrder: (order: Barrier) => string;
}

/** The files that the choices change. */
export function write(choices: Choices): EditedText[] {
  const edits = new Map<SourceText, Edit[]>();
  for (const [editSite, choice] of choices) {
    const made = editSite.write(choice, choices);
    if (!edits.get(editSite.source)?.push(...made)) edits.set(editSite.source, made);
  }
  return [...edits].map(([source, each]) => new EditedText(source, each));
}
