// Reads types, operands, and the operations that may also stand in constant expressions.
import { InputError, suggestion } from '../../../ir/diagnostic.js';
import { enforceLimit } from '../../../ir/limits.js';
import type { Position } from '../../../ir/program.js';
import { bytesOfString, positionOf, textOfString, type Lexer, type Token } from './lexer.js';
import { ARITHMETIC, CONVERSIONS, type Operand, type Operation } from './module.js';
import { integer, POINTER, VOID, type StructType, type Type } from './types.js';

export const FLOATING_POINT = 'floating point';
export const FLOAT_OPERATIONS =
  'fadd fsub fmul fdiv frem fneg fcmp fptrunc fpext fptoui fptosi uitofp sitofp'.split(' ');

const FLOAT_BYTES = { half: 2, bfloat: 2, float: 4, double: 8, x86_fp80: 16, fp128: 16, ppc_fp128: 16 };
const SIMPLE_TYPES = new Map<string, Type>([
  ['ptr', POINTER],
  ['void', VOID],
  ...(['label', 'metadata', 'token'] as const).map((kind): [string, Type] => [kind, { kind }]),
  ...Object.entries(FLOAT_BYTES).map(([name, bytes]): [string, Type] => [name, { kind: 'float', bytes }]),
]);
const PREDICATES = 'eq ne ugt uge ult ule sgt sge slt sle'.split(' ');
const FLAGS = new Set(
  'nuw nsw nusw exact disjoint nneg samesign inbounds inrange fast nnan ninf nsz arcp contract afn reassoc'.split(
    ' ',
  ),
);
export const PURE_OPERATIONS = [...ARITHMETIC, ...CONVERSIONS, 'icmp', 'select', 'getelementptr'];
const VALUE_WORDS = new Set([
  ...PURE_OPERATIONS,
  ...FLOAT_OPERATIONS,
  ...'true false null none zeroinitializer undef poison c asm splat blockaddress'.split(' '),
  ...'dso_local_equivalent no_cfi ptrauth'.split(' '),
]);

/** The bits of a float or a double, which may lie in a struct beside the fields that are used. */
function floatOf(text: string, type: Type & { kind: 'float' }): Operand {
  const view = new DataView(new ArrayBuffer(8));
  if (type.bytes !== 4 && type.bytes !== 8) return { kind: 'unmodelled', type, what: FLOATING_POINT };
  if (/^0x[\da-f]{1,16}$/i.test(text)) view.setBigUint64(0, BigInt(text));
  else view.setFloat64(0, Number(text));
  if (type.bytes === 4) view.setFloat32(0, view.getFloat64(0));
  return { kind: 'int', type, value: view.getBigUint64(0) >> BigInt(64 - 8 * type.bytes) };
}

export class OperandReader {
  /** Where each name is first used, so that one that is never defined can be reported. */
  readonly usedGlobals = new Map<string, Position>();
  readonly usedLocals = new Map<string, Position>();
  readonly namedTypes = new Map<string, { type: Type; position: Position; defined: boolean }>();
  private depth = 0;

  constructor(private readonly lexer: Lexer) {}

  get atType(): boolean {
    const { kind, text } = this.lexer.token;
    if (kind === 'word') return SIMPLE_TYPES.has(text) || /^i\d+$/.test(text);
    return kind === 'local' || (kind === 'symbol' && '[{<'.includes(text));
  }

  /** Skips linkage, calling conventions, attributes and the like. */
  skipToType(): void {
    const { lexer } = this;
    while (!this.atType) {
      const isAttribute =
        lexer.sees('word') || lexer.sees('number') || lexer.sees('string') || lexer.at('(') || lexer.at('=');
      if (!isAttribute) throw lexer.unexpected('a type');
      lexer.skip();
    }
  }

  skipFlags(): void {
    const { lexer } = this;
    while (lexer.sees('word') && FLAGS.has(lexer.token.text)) {
      if (lexer.next().text === 'inrange' && lexer.at('(')) lexer.skip();
    }
  }

  type(): Type {
    const { lexer } = this;
    let type = this.nested(() => this.baseType());
    for (;;) {
      if (lexer.accept('*')) type = { kind: 'pointer', pointee: type };
      else if (lexer.accept('addrspace')) lexer.skip();
      else if (lexer.at('(')) {
        lexer.skip();
        type = { kind: 'function', result: type };
      } else return type;
    }
  }

  defineType(name: Token): void {
    const entry = this.namedType(name);
    if (entry.defined) throw new InputError(`%${name.text} is defined twice`, positionOf(name));
    entry.defined = true;
    if (this.lexer.accept('opaque')) return;
    const body = this.type();
    if (body.kind === 'struct') Object.assign(entry.type, { fields: body.fields, packed: body.packed });
    else entry.type = body;
  }

  typed(): Operand {
    return this.value(this.type());
  }

  /** An argument of a call, which may have attributes between its type and its value. */
  argument(): Operand {
    const { lexer } = this;
    const type = this.type();
    if (type.kind === 'metadata') return this.metadata();
    while (
      lexer.sees('string') ||
      lexer.at('=') ||
      (lexer.sees('word') && !VALUE_WORDS.has(lexer.token.text))
    ) {
      if (lexer.next().text === 'align' || lexer.at('(')) lexer.skip();
    }
    return this.value(type);
  }

  metadata(): Operand {
    const { lexer } = this;
    const type: Type = { kind: 'metadata' };
    if (this.atType) return { kind: 'metadata', type, value: this.typed() };
    if (lexer.accept('!')) {
      lexer.skip();
      return { kind: 'metadata', type };
    }
    const node = lexer.take('metadata', 'metadata');
    if (lexer.at('(')) lexer.skip();
    return { kind: 'metadata', type, node };
  }

  value(type: Type): Operand {
    const { lexer } = this;
    const { token } = lexer;
    const { kind, text } = token;
    if (kind === 'local' || kind === 'global') {
      const used = kind === 'local' ? this.usedLocals : this.usedGlobals;
      if (!used.has(text)) used.set(text, token);
      return { kind, type, name: lexer.next().text };
    }
    if (kind === 'number') return this.number(type);
    if (kind === 'word' && VALUE_WORDS.has(text)) return this.nested(() => this.keywordValue(type));
    if (lexer.accept('[')) return this.aggregate(type, ']');
    if (lexer.accept('{')) return this.aggregate(type, '}');
    if (!lexer.accept('<')) throw lexer.unexpected('a value');
    if (!lexer.accept('{')) return this.aggregate(type, '>');
    const packed = this.aggregate(type, '}');
    lexer.expect('>');
    return packed;
  }

  /** One of `PURE_OPERATIONS`, after its opcode. In a constant expression every operand has a type. */
  pure(opcode: string, isConstant: boolean): Operation {
    const { lexer } = this;
    this.skipFlags();
    const operator = opcode === 'icmp' ? this.oneOf(PREDICATES, 'comparison') : opcode;
    if (isConstant) lexer.expect('(');
    if (opcode === 'getelementptr') return { kind: opcode, type: this.type(), operands: this.moreOperands() };
    const first = this.typed();
    if (opcode === 'select') return { kind: opcode, operands: [first, this.afterComma(), this.afterComma()] };
    if (CONVERSIONS.includes(opcode)) {
      lexer.expect('to');
      return { kind: 'convert', operator, operands: [first], type: this.type() };
    }
    lexer.expect(',');
    const operands = [first, isConstant ? this.typed() : this.value(first.type)];
    return { kind: opcode === 'icmp' ? opcode : 'arithmetic', operator, operands };
  }

  afterComma(): Operand {
    this.lexer.expect(',');
    return this.typed();
  }

  oneOf(words: readonly string[], what: string): string {
    const { token } = this.lexer;
    const word = this.lexer.take('word', `a ${what}`);
    if (words.includes(word)) return word;
    throw new InputError(`unknown ${what} "${word}"${suggestion(word, words)}`, positionOf(token));
  }

  /** The base and indices of a getelementptr. A comma that leads to anything else is dropped. */
  private moreOperands(): Operand[] {
    const operands = [this.afterComma()];
    while (this.lexer.accept(',')) {
      this.skipFlags();
      if (this.atType) operands.push(this.typed());
    }
    return operands;
  }

  private nested<T>(read: () => T): T {
    enforceLimit('levels of nesting', ++this.depth, positionOf(this.lexer.token));
    const result = read();
    this.depth--;
    return result;
  }

  private namedType(name: Token): { type: Type; defined: boolean } {
    let entry = this.namedTypes.get(name.text);
    if (!entry) {
      const type: StructType = { kind: 'struct', name: name.text, fields: [], packed: false };
      this.namedTypes.set(name.text, (entry = { type, position: positionOf(name), defined: false }));
    }
    return entry;
  }

  private baseType(): Type {
    const { lexer } = this;
    if (!this.atType) throw lexer.unexpected('a type');
    const token = lexer.next();
    const { kind, text } = token;
    if (kind === 'local') return this.namedType(token).type;
    if (kind === 'word')
      return SIMPLE_TYPES.get(text) ?? integer(Math.max(1, Math.min(Number(text.slice(1)), 2 ** 23)));
    if (text === '{' || (text === '<' && lexer.accept('{'))) {
      const fields = lexer.list('}', () => this.type());
      if (text === '<') lexer.expect('>');
      return { kind: 'struct', fields, packed: text === '<' };
    }
    if (lexer.at('vscale')) throw new InputError('scalable vectors are not modelled', positionOf(token));
    const length = lexer.count();
    lexer.expect('x');
    const element = this.type();
    lexer.expect(text === '[' ? ']' : '>');
    return { kind: text === '[' ? 'array' : 'vector', length, element };
  }

  private number(type: Type): Operand {
    const { lexer } = this;
    const { text } = lexer.token;
    if (type.kind !== 'float' && (type.kind !== 'int' || !/^(?:-?\d{1,2000}|[us]0x.*)$/.test(text)))
      throw lexer.unexpected(`a value of this ${type.kind} type`);
    lexer.next();
    if (type.kind === 'float') return floatOf(text, type);
    return { kind: 'int', type, value: BigInt(text.replace(/^[us]/, '')) };
  }

  private aggregate(type: Type, close: string): Operand {
    return {
      kind: 'aggregate',
      type,
      elements: this.nested(() => this.lexer.list(close, () => this.typed())),
    };
  }

  private keywordValue(type: Type): Operand {
    const { lexer } = this;
    const { text } = lexer.next();
    if (text === 'true' || text === 'false') return { kind: 'int', type, value: text === 'true' ? 1n : 0n };
    if (text === 'null' || text === 'none' || text === 'zeroinitializer') return { kind: 'zero', type };
    if (text === 'undef' || text === 'poison') return { kind: 'undefined', type };
    if (text === 'c') return { kind: 'bytes', type, bytes: bytesOfString(lexer.take('string', 'a string')) };
    if (text === 'dso_local_equivalent' || text === 'no_cfi') return this.value(type);
    if (text === 'asm') {
      while (lexer.sees('word')) lexer.next();
      const assembly = textOfString(lexer.take('string', 'a string'));
      lexer.expect(',');
      return { kind: 'assembly', type, text: assembly, constraints: lexer.take('string', 'constraints') };
    }
    if (text === 'splat' && type.kind === 'vector') {
      enforceLimit('elements in an array', type.length, positionOf(lexer.token));
      lexer.expect('(');
      const element = this.typed();
      lexer.expect(')');
      return { kind: 'aggregate', type, elements: new Array<Operand>(type.length).fill(element) };
    }
    if (PURE_OPERATIONS.includes(text)) {
      const operation = this.pure(text, true);
      lexer.expect(')');
      return { kind: 'expression', type, operation };
    }
    if (lexer.sees('word')) lexer.next();
    lexer.skip();
    return { kind: 'unmodelled', type, what: FLOAT_OPERATIONS.includes(text) ? FLOATING_POINT : `"${text}"` };
  }
}
