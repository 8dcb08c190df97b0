import { INT_TYPES } from '../../ir/integers.js';
import { Names } from '../../ir/names.js';

const KEYWORDS = `arguments await break case catch class const continue debugger default delete do else enum eval
  export extends false finally for function if implements import in instanceof interface let new null package private
  protected public return static super switch this throw true try typeof undefined var void while with yield`;
/** What the emitted code itself uses. */
const USED = 'Array BigInt Math Number amount amount64 at max64 min64 program run simulate';

/** Hands out identifiers that are close to the source's names and clash with nothing. */
export class Identifiers {
  private readonly names: Names;

  constructor(private readonly taken: string[] = [...`${KEYWORDS} ${USED}`.split(/\s+/), ...INT_TYPES]) {
    this.names = new Names(taken);
  }

  fresh(wanted: string): string {
    const name = this.names.fresh(wanted.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_'));
    this.taken.push(name);
    return name;
  }

  /** For a function, whose names hide none of those handed out so far. */
  inner(): Identifiers {
    return new Identifiers([...this.taken]);
  }
}
