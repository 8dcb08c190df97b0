// Each node of a body as a function that runs it. Values and dependencies are those that the certificate
// gives them, in `BodyRun`, which shares no code with this.
import type { Node } from '../../ir/cfg.js';
import { wrap, type Range } from '../../ir/integers.js';
import type { Access, Action, Choose, Expr, RegisterRef } from '../../ir/program.js';
import { isAccess } from '../../ir/walk.js';
import { checkedIndex } from '../../models/execution/registers.js';
import type { CompiledAxioms } from '../axioms/compile.js';
import { compileAccess } from './accesses.js';
import type { BodyFacts } from './body.js';
import { merged } from './expressions.js';
import type { Instruction, Surroundings } from './instruction.js';
import { allBits, type Memory } from './memory.js';
import { mayOvertake } from './preserved.js';
import { ENDLESS, STUCK, WAITING, type Run } from './run.js';
import { NO_STEPS, type Step } from './step.js';

/** A choice among more values than this gives one value whose bits are unknown. */
const MOST_OPTIONS = 256n;

type Setter = (run: Run, value: bigint, unknown: bigint, from: readonly Step[]) => void;

const countOf = (ranges: readonly Range[]): bigint =>
  ranges.reduce((sum, { low, high }) => sum + high - low + 1n, 0n);
const valuesIn = (ranges: readonly Range[]): bigint[] =>
  ranges.flatMap(({ low, high }) =>
    Array.from({ length: Number(high - low) + 1 }, (_, i) => low + BigInt(i)),
  );

export class StatementCompiler implements Surroundings {
  constructor(
    readonly facts: BodyFacts,
    readonly memory: Memory,
    readonly axioms: CompiledAxioms,
  ) {}

  compile(id: number): Instruction {
    const node = this.facts.cfg.nodes[id];
    switch (node.kind) {
      case 'action':
        return isAccess(node.action)
          ? compileAccess(node.action, node, this)
          : this.action(node.action, node);
      case 'branch':
        return this.branch(node.condition, node, id);
      case 'either':
        return this.choice(
          [{ low: 0n, high: BigInt(node.next.length - 1) }],
          (_, value) => node.next[Number(value)],
        );
      case 'enter':
      case 'leave':
        return (run) => {
          if (run.isAlone) return node.next[0];
          run.raise('atomic-block');
          return run.end(STUCK);
        };
      case 'skip':
        return (run) => run.end(ENDLESS);
      case 'exit':
        return this.exit();
    }
  }

  private action(action: Exclude<Action, Access>, { next: [next] }: Node): Instruction {
    switch (action.kind) {
      case 'assign': {
        const [{ value, unknown, sources }, set] = [
          this.facts.operands.compile(action.value),
          this.setter(action.target, next),
        ];
        return (run) => {
          const bits = unknown(run);
          set(run, value(run.registers), bits, sources(run));
          return next;
        };
      }
      case 'choose':
        return this.choose(action, next);
      case 'fence': {
        const label = this.axioms.labels.of(action);
        return (run) => {
          run.local(label, NO_STEPS);
          return next;
        };
      }
      case 'assume': {
        const [holds, { sources }] = [
          this.test(action.condition),
          this.facts.operands.compile(action.condition),
        ];
        const waiting = action.condition.kind === 'constant' ? ENDLESS : WAITING;
        return (run) => {
          if (holds(run)) return next;
          const tested = run.isAlone || next === undefined ? NO_STEPS : sources(run);
          if (tested.length && mayOvertake(tested, run.last, next, this)) run.raise('overtaken-test');
          return run.end(action.waitsFor === undefined ? STUCK : waiting);
        };
      }
      case 'assert': {
        const holds = this.test(action.condition);
        return (run) => {
          run.noteAssertion();
          return holds(run) ? next : run.end({ kind: 'failed' });
        };
      }
      case 'refuse':
        return (run) => run.end({ kind: 'failed' });
      case 'cut':
        return (run) => run.end({ kind: 'cut', bound: action.bound });
      case 'note':
        return () => next;
    }
  }

  private test(condition: Expr): (run: Run) => boolean {
    const { value, unknown } = this.facts.operands.compile(condition);
    return (run) => {
      if (unknown(run)) run.doubtValue();
      return value(run.registers) !== 0n;
    };
  }

  private branch(condition: Expr, { next: [ifTrue, ifFalse] }: Node, id: number): Instruction {
    const [holds, { sources }] = [this.test(condition), this.facts.operands.compile(condition)];
    const label = this.axioms.labels.of({ kind: 'branch' });
    const [exits, isDecision] = [this.facts.loops.exitsOf(id), this.facts.loops.waysOn(id).size > 1];
    return (run) => {
      const next = holds(run) ? ifTrue : ifFalse;
      const tested = sources(run);
      const { last, turns } = run;
      // A second test of the same value adds no order.
      const isRepeated =
        last?.label === label &&
        this.facts.forks(last.node) &&
        tested.every((source) => last.data.includes(source));
      if (tested.length && !isRepeated) run.local(label, tested);
      if (!tested.length)
        for (let depth = turns.length - exits; depth < turns.length; depth++) turns[depth].isCounted = true;
      else if (isDecision) for (const turn of turns) turn.isAwaited = true;
      return next;
    };
  }

  private choose({ target, ranges }: Choose, next: number): Instruction {
    const set = this.setter(target, next);
    if (countOf(ranges) <= MOST_OPTIONS) {
      return this.choice(ranges, (run, value, choice) => {
        set(run, value, 0n, [choice]);
        return next;
      });
    }
    const example = ranges.some(({ low, high }) => low <= 0n && 0n <= high) ? 0n : ranges[0].low;
    const { high } = ranges[ranges.length - 1];
    const unknown =
      ranges[0].low < 0n
        ? allBits(target.type)
        : wrap((1n << BigInt(high.toString(2).length)) - 1n, target.type);
    return (run) => {
      run.record(example);
      set(run, example, unknown, NO_STEPS);
      return next;
    };
  }

  private choice(
    ranges: readonly Range[],
    take: (run: Run, value: bigint, choice: Step) => number,
  ): Instruction {
    const options = valuesIn(ranges).map((value) => this.memory.datum(value));
    const label = this.axioms.labels.of({ kind: 'choice' });
    return (run, given) => {
      if (!given) return run.choose(label, options);
      run.record(given.datum.value);
      return take(run, given.datum.value, given.step);
    };
  }

  private exit(): Instruction {
    const slots = this.facts.outputs.map((name) => this.facts.operands.rangeOf(name).first);
    return (run) => {
      const outputs = slots.map((slot) =>
        this.memory.datum(run.registers[slot].value, run.registers[slot].unknown),
      );
      return run.end({ kind: 'finished', outputs });
    };
  }

  private setter({ name, index }: RegisterRef, next: number): Setter {
    const { first, length } = this.facts.operands.rangeOf(name);
    if (!index) return (run, value, unknown, from) => run.set(first, value, unknown, from);
    const selector = this.facts.operands.compile(index);
    return (run, value, unknown, from) => {
      if (selector.unknown(run)) run.doubtValue();
      const slot = first + checkedIndex(name, selector.value(run.registers), length);
      const tested = selector.sources(run);
      // The other elements depend on nothing, though they turn on the index too.
      if (tested.length && !run.isAlone && mayOvertake(tested, run.last, next, this))
        run.raise('overtaken-test');
      run.set(slot, value, unknown, merged(from, tested));
    };
  }
}
