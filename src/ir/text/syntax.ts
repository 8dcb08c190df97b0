// `.fp` text as it was written, before names are resolved and shorthand is expanded.
import type { IntType } from '../integers.js';
import type { BinaryOperator, Position, UnaryOperator } from '../program.js';

interface Located {
  readonly position: Position;
}

export interface Name extends Located {
  readonly name: string;
}

export type InfixOperator = Exclude<BinaryOperator, 'min' | 'max'>;

/** As in C: a higher number binds more tightly. */
export const PRECEDENCE: Readonly<Record<InfixOperator, number>> = {
  '||': 1,
  '&&': 2,
  '|': 3,
  '^': 4,
  '&': 5,
  '==': 6,
  '!=': 6,
  '<': 7,
  '<=': 7,
  '>': 7,
  '>=': 7,
  '<<': 8,
  '>>': 8,
  '+': 9,
  '-': 9,
  '*': 10,
  '/': 10,
  '%': 10,
};

export interface Call extends Name {
  readonly kind: 'call';
  readonly arguments: readonly Term[];
}

export interface Span extends Located {
  readonly kind: 'span';
  readonly low: Term;
  readonly high: Term;
  readonly inclusive: boolean;
}

export interface Conditional extends Located {
  readonly kind: 'conditional';
  readonly condition: Term;
  readonly ifTrue: Term;
  readonly ifFalse: Term;
}

export interface Infix extends Located {
  readonly kind: 'infix';
  readonly operator: InfixOperator;
  readonly left: Term;
  readonly right: Term;
}

/** `name`, `name[index]`, or with `shared` set, `shared.name`. */
export interface Reference extends Name {
  readonly kind: 'reference';
  readonly index?: Term;
  readonly shared?: boolean;
}

/** `thread.register` or `thread[index].register`. */
export interface Member extends Name {
  readonly kind: 'member';
  readonly thread: Reference;
}

export type Term =
  | Call
  | Span
  | Conditional
  | Infix
  | Reference
  | Member
  | (Located &
      (
        | { readonly kind: 'number'; readonly value: bigint }
        | { readonly kind: 'truth'; readonly value: boolean }
        | { readonly kind: 'string'; readonly text: string }
        | { readonly kind: 'prefix'; readonly operator: UnaryOperator; readonly operand: Term }
        | { readonly kind: 'address'; readonly operand: Term }
        | { readonly kind: 'cast' | 'pointee'; readonly type: IntType; readonly operand: Term }
      ));

export interface Declaration extends Name {
  readonly kind: 'declaration';
  /** Missing after `let`. */
  readonly type?: IntType;
  readonly length?: Term;
  readonly value?: Term;
  readonly elements?: readonly Term[];
  readonly from?: Term;
  readonly at?: Term;
  readonly guards?: readonly Term[];
}

export interface Definition extends Name {
  readonly kind: 'const' | 'bound';
  readonly value: Term;
}

/** One `if` or `else if`. */
export interface Rung {
  readonly condition: Term;
  readonly body: Block;
  readonly position: Position;
}

export type Block = readonly Command[];

export type Loop = Located & { readonly body: Block } & (
    | { readonly kind: 'while' | 'do'; readonly condition: Term }
    | { readonly kind: 'for'; readonly counter: Name; readonly span: Span }
  );

export interface Assignment extends Located {
  readonly kind: 'assignment';
  readonly target: Term;
  /** Set for `+=` and its kin. */
  readonly operator?: InfixOperator;
  readonly value: Term;
}

/** `old, succeeded = cas(...)`, where `_` leaves one out. */
export interface PairAssignment extends Located {
  readonly kind: 'pair';
  readonly targets: readonly [Term | undefined, Term | undefined];
  readonly value: Term;
}

export type Command =
  | Declaration
  | Definition
  | Call
  | Loop
  | Assignment
  | PairAssignment
  | (Located &
      (
        | { readonly kind: 'if'; readonly rungs: readonly Rung[]; readonly otherwise: Block }
        | { readonly kind: 'either'; readonly branches: readonly Block[] }
        | { readonly kind: 'atomic'; readonly body: Block }
        | { readonly kind: 'break' | 'continue' }
        | { readonly kind: 'return'; readonly value?: Term }
        | { readonly kind: 'label' | 'goto'; readonly name: string }
      ));

export interface Procedure extends Name {
  readonly kind: 'proc';
  readonly parameters: readonly (Name & { readonly type?: IntType })[];
  readonly result?: IntType;
  readonly body: Block;
}

export interface BodyItem extends Name {
  readonly kind: 'thread' | 'init' | 'final';
  readonly copies?: { readonly counter: Name; readonly span: Span };
  readonly isDaemon?: boolean;
  readonly body: Block;
}

/** A declaration here is of a shared variable. */
export type Item = Declaration | Definition | Procedure | BodyItem;
