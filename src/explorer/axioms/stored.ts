// Building POWER's automata takes longer than a small check does, so the bundle carries every model's.
import type { AxiomaticModel } from '../../models/execution/consistency.js';
import { MODELS } from '../../models/registry.js';
import type { Automaton } from './automaton.js';

/** The bundler defines it, with `storedForm` of each model's automata in the order of `MODELS`. */
declare const STORED_AUTOMATA: readonly string[] | undefined;

type StoredState = readonly [accepts: number, moves: readonly (readonly [number, number, number])[]];

export const storedForm = (automata: readonly Automaton[]): string =>
  JSON.stringify(
    automata.map((automaton) =>
      automaton.map(({ accepts, moves }): StoredState => [
        accepts,
        moves.map(({ labels, edge, to }) => [labels, edge, to]),
      ]),
    ),
  );

export const fromStoredForm = (text: string): Automaton[] =>
  (JSON.parse(text) as StoredState[][]).map((automaton) =>
    automaton.map(([accepts, moves]) => ({
      accepts,
      moves: moves.map((move) => ({ labels: move[0], edge: move[1], to: move[2] })),
    })),
  );

export function storedAutomata(model: AxiomaticModel): Automaton[] | undefined {
  const index = MODELS.findIndex(({ axioms }) => axioms === model);
  return typeof STORED_AUTOMATA === 'undefined' || index < 0
    ? undefined
    : fromStoredForm(STORED_AUTOMATA[index]);
}
