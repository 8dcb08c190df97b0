// What follows the code: `locations [...]`, `filter ...` and the condition.
import { suggestion } from '../../../ir/diagnostic.js';
import { enforceLimit } from '../../../ir/limits.js';
import type { Position } from '../../../ir/program.js';
import type { Tokens } from '../../isa/tokens.js';
import { FINAL_KEYWORDS } from './columns.js';
import { atRegister, readLocation, readValues, type LocationTerm, type ValueTerm } from './terms.js';

export type Quantifier = 'exists' | '~exists' | 'forall';

export type Proposition =
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Proposition[] }
  | { readonly kind: 'not'; readonly operand: Proposition }
  | { readonly kind: 'implies'; readonly premise: Proposition; readonly conclusion: Proposition }
  | { readonly kind: 'holds'; readonly location: LocationTerm; readonly values: readonly ValueTerm[] }
  | { readonly kind: 'same'; readonly left: LocationTerm; readonly right: LocationTerm };

export interface FinalPart {
  /** Shown in each state, with those that the condition names. */
  readonly locations: readonly LocationTerm[];
  readonly filter?: Proposition;
  readonly quantifier: Quantifier;
  readonly condition: Proposition;
  readonly position: Position;
}

const ALWAYS: Proposition = { kind: 'and', parts: [] };
const NEVER: Proposition = { kind: 'or', parts: [] };

const acceptNot = (tokens: Tokens): boolean => tokens.accept('~') || tokens.accept('not');

function readAtom(tokens: Tokens): Proposition {
  const location = readLocation(tokens);
  const differs = tokens.accept('!=') || tokens.accept('<>');
  if (!differs && !tokens.accept('==')) tokens.expect('=');
  const atom: Proposition =
    tokens.accept('*') || tokens.at('[') || atRegister(tokens)
      ? { kind: 'same', left: location, right: readLocation(tokens) }
      : { kind: 'holds', location, values: readValues(tokens) };
  return differs ? { kind: 'not', operand: atom } : atom;
}

function readPrimary(tokens: Tokens, depth: number): Proposition {
  enforceLimit('levels of nesting', depth, tokens.position);
  if (acceptNot(tokens)) return { kind: 'not', operand: readPrimary(tokens, depth + 1) };
  if (tokens.accept('true')) return ALWAYS;
  if (tokens.accept('false')) return NEVER;
  if (!tokens.accept('(')) return readAtom(tokens);
  const inner = readProposition(tokens, depth + 1);
  tokens.expect(')');
  return inner;
}

/** herd7 binds `=>` more tightly than `/\`. */
function readImplication(tokens: Tokens, depth: number): Proposition {
  const premise = readPrimary(tokens, depth);
  if (!tokens.accept('=>')) return premise;
  return { kind: 'implies', premise, conclusion: readImplication(tokens, depth + 1) };
}

function readJoined(tokens: Tokens, kind: 'and' | 'or', readPart: () => Proposition): Proposition {
  const parts = [readPart()];
  while (tokens.accept(kind === 'and' ? '/\\' : '\\/')) parts.push(readPart());
  return parts.length === 1 ? parts[0] : { kind, parts };
}

function readProposition(tokens: Tokens, depth = 0): Proposition {
  return readJoined(tokens, 'or', () => readJoined(tokens, 'and', () => readImplication(tokens, depth)));
}

/** `observed x=1; y=2; and x=2;` lists states. */
function readObserved(tokens: Tokens): Proposition {
  const states: Proposition[] = [];
  do {
    const parts: Proposition[] = [];
    while (!tokens.done && !tokens.at('and')) {
      parts.push(readAtom(tokens));
      tokens.expect(';');
    }
    states.push({ kind: 'and', parts });
  } while (tokens.accept('and'));
  return { kind: 'or', parts: states };
}

function readLocations(tokens: Tokens): LocationTerm[] {
  const locations: LocationTerm[] = [];
  tokens.expect('[');
  while (!tokens.accept(']')) {
    locations.push(readLocation(tokens));
    // herd7 takes a type here, and ignores it.
    if (tokens.has('word') && /^(char|short|int|long|\w+_t)$/.test(tokens.peek().text)) tokens.next();
    tokens.accept('*');
    if (!tokens.at(']')) tokens.expect(';');
  }
  return locations;
}

function readQuantifier(tokens: Tokens): Quantifier {
  if (tokens.accept('forall')) return 'forall';
  const negated = acceptNot(tokens);
  if (tokens.accept('exists')) return negated ? '~exists' : 'exists';
  const help = suggestion(tokens.peek().text, FINAL_KEYWORDS);
  throw help
    ? tokens.error(`unknown keyword "${tokens.peek().text}"${help}`)
    : tokens.expected('"exists" or "forall"');
}

function readCondition(tokens: Tokens): [Quantifier, Proposition] {
  if (tokens.done) return ['forall', ALWAYS];
  if (tokens.accept('observed')) return ['exists', readObserved(tokens)];
  const quantifier = tokens.accept('final') || tokens.at('(') ? 'exists' : readQuantifier(tokens);
  return [quantifier, readProposition(tokens)];
}

/** `with tso: ~exists;` records what models are expected to say, and has no effect. */
function skipExpectations(tokens: Tokens): void {
  do {
    tokens.word('the name of a model');
    tokens.until(() => tokens.at(':'));
    tokens.expect(':');
    readQuantifier(tokens);
    tokens.accept(';');
  } while (!tokens.done);
}

export function readFinalPart(tokens: Tokens): FinalPart {
  const locations = tokens.accept('locations') ? readLocations(tokens) : [];
  const filter = tokens.accept('filter') ? readProposition(tokens) : undefined;
  tokens.accept(';');
  const { position } = tokens;
  const [quantifier, condition] = readCondition(tokens);
  tokens.accept(';');
  if (tokens.accept('with')) skipExpectations(tokens);
  if (!tokens.done) throw tokens.expected('the end of the test');
  return { locations, filter, quantifier, condition, position };
}
