// Reads one instruction, up to the attributes and metadata that trail it.
import type { PortableOrder } from '../../../ir/program.js';
import type { Lexer } from './lexer.js';
import type { Operand, Operation } from './module.js';
import { FLOAT_OPERATIONS, FLOATING_POINT, PURE_OPERATIONS, type OperandReader } from './operands.js';
import { POINTER } from './types.js';

const ORDERINGS = new Map<string, PortableOrder>([
  ['unordered', 'relaxed'],
  ['monotonic', 'relaxed'],
  ['acquire', 'acquire'],
  ['release', 'release'],
  ['acq_rel', 'acq_rel'],
  ['seq_cst', 'seq_cst'],
]);
const EXCEPTIONS = 'landingpad resume catchswitch catchpad catchret cleanuppad cleanupret'.split(' ');
const UNMODELLED = new Map([
  ...FLOAT_OPERATIONS.map((opcode) => [opcode, FLOATING_POINT] as const),
  ...EXCEPTIONS.map((opcode) => [opcode, 'exception handling'] as const),
  ['va_arg', 'reading variable arguments'],
  ['indirectbr', 'a computed goto'],
  ['callbr', 'asm goto'],
]);
const OPCODES = [
  ...PURE_OPERATIONS,
  ...UNMODELLED.keys(),
  ...'alloca load store fence atomicrmw cmpxchg call invoke tail musttail notail phi br switch ret'.split(
    ' ',
  ),
  ...'unreachable freeze extractvalue insertvalue extractelement insertelement shufflevector'.split(' '),
];

export class InstructionReader {
  constructor(
    private readonly lexer: Lexer,
    private readonly read: OperandReader,
  ) {}

  operation(): Operation {
    const { lexer, read } = this;
    const kind = read.oneOf(OPCODES, 'instruction');
    switch (kind) {
      case 'alloca': {
        read.skipToType();
        const type = read.type();
        return { kind, type, operands: lexer.accept(',') && read.atType ? [read.typed()] : [] };
      }
      case 'load':
      case 'store':
        return this.loadOrStore(kind);
      case 'fence': {
        const isForSignals = this.scope() === 'singlethread';
        const order = this.ordering();
        return { kind, operands: [], order: isForSignals ? undefined : order };
      }
      case 'atomicrmw': {
        lexer.accept('volatile');
        const operator = lexer.take('word', 'an operation');
        const operands = [read.typed(), read.afterComma()];
        return this.scoped(() => ({ kind, operator, operands, order: this.ordering() }));
      }
      case 'cmpxchg': {
        const weak = lexer.accept('weak');
        lexer.accept('volatile');
        const operands = [read.typed(), read.afterComma(), read.afterComma()];
        return this.scoped(() => ({
          kind,
          weak,
          operands,
          order: this.ordering(),
          failureOrder: this.ordering('load'),
        }));
      }
      case 'tail':
      case 'musttail':
      case 'notail':
        lexer.expect('call');
        return this.call(false);
      case 'call':
      case 'invoke':
        return this.call(kind === 'invoke');
      case 'phi':
        return this.phi();
      case 'br':
        if (lexer.at('label')) return { kind, operands: [], labels: [this.label()] };
        return { kind, operands: [read.typed()], labels: [this.label(','), this.label(',')] };
      case 'switch': {
        const [operands, labels] = [[read.typed()], [this.label(',')]];
        for (lexer.expect('['); !lexer.accept(']'); labels.push(this.label(','))) operands.push(read.typed());
        return { kind, operands, labels };
      }
      case 'ret':
        return { kind, operands: lexer.accept('void') && !lexer.at('(') ? [] : [this.returned()] };
      case 'unreachable':
        return { kind, operands: [] };
      case 'freeze':
        return { kind, operands: [read.typed()] };
      case 'extractvalue':
        return { kind, operands: [read.typed()], path: this.path() };
      case 'insertvalue':
        return { kind, operands: [read.typed(), read.afterComma()], path: this.path() };
      case 'extractelement':
        return { kind, operands: [read.typed(), read.afterComma()] };
      case 'insertelement':
      case 'shufflevector':
        return { kind, operands: [read.typed(), read.afterComma(), read.afterComma()] };
      default: {
        const what = UNMODELLED.get(kind);
        return what ? { kind: 'unmodelled', what, operands: [] } : read.pure(kind, false);
      }
    }
  }

  /** A `void (...)*` has lost its first word to the test for `ret void`. */
  private returned(): Operand {
    const { lexer, read } = this;
    if (!lexer.at('(')) return read.typed();
    while (lexer.at('(') || lexer.at('*')) lexer.skip();
    return read.value(POINTER);
  }

  private loadOrStore(kind: 'load' | 'store'): Operation {
    const { lexer, read } = this;
    const [atomic, volatile] = [lexer.accept('atomic'), lexer.accept('volatile')];
    const type = read.type();
    const values = kind === 'store' ? [read.value(type)] : [];
    const operands = [read.afterComma(), ...values];
    return this.scoped(() => ({
      kind,
      type,
      volatile,
      operands,
      order: atomic ? this.ordering(kind) : undefined,
      alignment: lexer.accept(',') && lexer.accept('align') ? lexer.count() : undefined,
    }));
  }

  private scope(): string | undefined {
    const { lexer } = this;
    if (!lexer.accept('syncscope')) return undefined;
    lexer.expect('(');
    const scope = lexer.take('string', 'a scope');
    lexer.expect(')');
    return scope;
  }

  private scoped(finish: () => Operation): Operation {
    const scope = this.scope();
    const operation = finish();
    return scope ? { kind: 'unmodelled', what: 'an access with a syncscope', operands: [] } : operation;
  }

  private ordering(of?: 'load' | 'store'): PortableOrder {
    const { lexer } = this;
    const order = ORDERINGS.get(lexer.token.text);
    if (!order || (of && (order === 'acq_rel' || order === (of === 'load' ? 'release' : 'acquire'))))
      throw lexer.unexpected(of ? `an ordering that a ${of} can have` : 'an ordering');
    lexer.next();
    return order;
  }

  private label(after?: string): string {
    if (after) this.lexer.expect(after);
    this.lexer.expect('label');
    return this.lexer.take('local', 'a label');
  }

  private path(): number[] {
    const path: number[] = [];
    while (this.lexer.accept(',') && this.lexer.sees('number')) path.push(this.lexer.count());
    return path;
  }

  private phi(): Operation {
    const { lexer, read } = this;
    read.skipFlags();
    const type = read.type();
    const [operands, labels]: [Operand[], string[]] = [[], []];
    while (lexer.accept('[')) {
      operands.push(read.value(type));
      lexer.expect(',');
      labels.push(lexer.take('local', 'a label'));
      lexer.expect(']');
      lexer.accept(',');
    }
    return { kind: 'phi', operands, labels };
  }

  /** Nothing that is modelled throws, so an invoke's unwind target is left out. */
  private call(isInvoke: boolean): Operation {
    const { lexer, read } = this;
    read.skipToType();
    const written = read.type();
    const type = written.kind === 'function' ? written.result : written;
    const callee = read.value(POINTER);
    lexer.expect('(');
    const operands = [
      callee,
      ...lexer.list(')', () => (lexer.accept('...') ? [] : [read.argument()])).flat(),
    ];
    if (!isInvoke) return { kind: 'call', type, operands, labels: [] };
    while (!lexer.at('to')) lexer.skip();
    const labels = [this.label('to')];
    this.label('unwind');
    return { kind: 'call', type, operands, labels };
  }
}
