// The block in braces: `x=1; uint64_t y; int t[2]={1,2}; int *p=&x; 0:X1=x;`.
import { suggestion } from '../../../ir/diagnostic.js';
import type { IntType } from '../../../ir/integers.js';
import type { Tokens } from '../../isa/tokens.js';
import { atRegister, readLocation, readValues, type LocationTerm, type ValueTerm } from './terms.js';

export type DeclaredType = IntType | 'pointer';

/** For an array, the location's `index` is its length. */
export interface Declaration {
  readonly location: LocationTerm;
  readonly type?: DeclaredType;
  readonly values?: readonly ValueTerm[];
}

/** `char` is signed and `long` has 32 bits, as in herd7. */
const TYPES = new Map<string, IntType>([
  ['char', 'i8'],
  ['short', 'i16'],
  ['int', 'i32'],
  ['long', 'i32'],
  ['atomic_t', 'i32'],
  ['intptr_t', 'i64'],
  ['uintptr_t', 'u64'],
  ['int8_t', 'i8'],
  ['int16_t', 'i16'],
  ['int32_t', 'i32'],
  ['int64_t', 'i64'],
  ['uint8_t', 'u8'],
  ['uint16_t', 'u16'],
  ['uint32_t', 'u32'],
  ['uint64_t', 'u64'],
]);

type TypeNames = ReadonlyMap<string, IntType>;

function readType(tokens: Tokens, more?: TypeNames): DeclaredType | undefined {
  if (tokens.accept('*')) return 'pointer';
  tokens.accept('_atomic');
  if (!tokens.has('word') || atRegister(tokens)) return undefined;
  const { kind } = tokens.peek(1);
  const namesLocation =
    kind === 'word' || kind === 'number' || (tokens.at('[', 1) && tokens.peek(2).kind === 'word');
  if (!namesLocation && !tokens.at('*', 1)) return undefined;
  const token = tokens.next();
  if (tokens.at('*')) {
    while (tokens.accept('*'));
    return 'pointer';
  }
  const type = TYPES.get(token.text.toLowerCase()) ?? more?.get(token.text);
  if (type) return type;
  if (/128|^pteval_t$|^ins_t$/.test(token.text))
    throw tokens.error(`the type ${token.text} is not modelled`, token);
  throw tokens.error(`unknown type "${token.text}"${suggestion(token.text, TYPES.keys())}`, token);
}

function readDeclaration(tokens: Tokens, more?: TypeNames): Declaration {
  const type = readType(tokens, more);
  const location = readLocation(tokens);
  if (!tokens.accept('=')) return { location, type };
  const wrapped = tokens.accept('atomic_init');
  if (wrapped) tokens.expect('(');
  const values = readValues(tokens);
  if (wrapped) tokens.expect(')');
  return { location, type, values };
}

/** `more` has the types that only this language has. */
export function readInitialState(tokens: Tokens, more?: TypeNames): Declaration[] {
  const declarations: Declaration[] = [];
  tokens.expect('{');
  while (!tokens.accept('}')) {
    if (tokens.accept(';')) continue;
    declarations.push(readDeclaration(tokens, more));
    if (!tokens.at('}') && !tokens.at(';')) throw tokens.expected('";" or "}"');
  }
  return declarations;
}
