// Which variable to decide next: the one most active in recent conflicts (VSIDS), from a binary heap.
import type { IntList } from '../int-list.js';

const DECAY = 0.95;
const ABSENT = -1;

export class ActivityOrder {
  private readonly activities: Float64Array;
  private readonly heap: Int32Array;
  private readonly places: Int32Array;
  private size: number;
  private increment = 1;

  constructor(variables: number) {
    this.activities = new Float64Array(variables + 1);
    this.heap = new Int32Array(variables + 1);
    this.places = new Int32Array(variables + 1);
    this.size = variables + 1;
    for (let variable = 0; variable <= variables; variable++)
      this.heap[variable] = this.places[variable] = variable;
  }

  /** An unassigned variable, or 0 if there is none. */
  next(values: Int8Array): number {
    while (this.size > 0) {
      const variable = this.heap[0];
      if (values[2 * variable] === 0) return variable;
      this.sink(this.heap[--this.size]);
      this.places[variable] = ABSENT;
    }
    return 0;
  }

  /** The variable is unassigned again. */
  restore(variable: number): void {
    if (this.places[variable] === ABSENT) this.raise(variable, this.size++);
  }

  bump({ items, length }: IntList): void {
    const { activities, places } = this;
    for (let i = 0; i < length; i++) {
      const variable = items[i];
      activities[variable] += this.increment;
      if (places[variable] !== ABSENT) this.raise(variable, places[variable]);
    }
    this.increment /= DECAY;
    if (this.increment < 1e100) return;
    for (let variable = 0; variable < activities.length; variable++) activities[variable] /= this.increment;
    this.increment = 1;
  }

  private raise(variable: number, place: number): void {
    const { activities, heap, places } = this;
    const activity = activities[variable];
    while (place > 0) {
      const parent = heap[(place - 1) >> 1];
      if (activities[parent] >= activity) break;
      heap[place] = parent;
      places[parent] = place;
      place = (place - 1) >> 1;
    }
    heap[place] = variable;
    places[variable] = place;
  }

  /** Puts the variable in place of the top. */
  private sink(variable: number): void {
    const { activities, heap, places, size } = this;
    const activity = activities[variable];
    let place = 0;
    for (let child = 1; child < size; child = 2 * place + 1) {
      if (child + 1 < size && activities[heap[child + 1]] > activities[heap[child]]) child++;
      if (activities[heap[child]] <= activity) break;
      heap[place] = heap[child];
      places[heap[place]] = place;
      place = child;
    }
    heap[place] = variable;
    places[variable] = place;
  }
}
