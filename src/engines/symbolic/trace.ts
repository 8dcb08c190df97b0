// Everything that a symbolic execution leaves open, from which a model picks one run.
import type { Run } from '../../ir/run.js';
import type { Literal } from '../../sat/literal.js';
import { valueIn, type Model, type Value } from './values/value.js';

interface Point {
  readonly guard: Literal;
  readonly hasFailed: Literal;
}

export class Trace {
  /** By address, the cells that start as 'any' and have been read. */
  readonly initial = new Map<number, Value>();
  /** In the order of the text, which is the order in which any run meets them. */
  private readonly choices: (Point & { readonly body: number; readonly value: Value })[] = [];
  private readonly steps: Point[] = [];

  addChoice(body: number, guard: Literal, hasFailed: Literal, value: Value): void {
    this.choices.push({ guard, hasFailed, body, value });
  }

  /** A step of the one thread. */
  addStep(guard: Literal, hasFailed: Literal): void {
    this.steps.push({ guard, hasFailed });
  }

  runIn(model: Model, bodies: number): Run {
    const isMet = ({ guard, hasFailed }: Point): boolean => model(guard) && !model(hasFailed);
    const choices = Array.from({ length: bodies }, (): bigint[] => []);
    for (const { body, value } of this.choices.filter(isMet)) choices[body].push(valueIn(model, value));
    return {
      schedule: this.steps.filter(isMet).map(() => 0),
      choices,
      initial: new Map([...this.initial].map(([address, value]) => [address, valueIn(model, value)])),
    };
  }
}
