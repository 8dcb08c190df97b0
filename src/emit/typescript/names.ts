import { INT_TYPES } from '../../ir/integers.js';

const KEYWORDS = `arguments await break case catch class const continue debugger default delete do else enum eval
  export extends false finally for function if implements import in instanceof interface let new null package private
  protected public return static super switch this throw true try typeof undefined var void while with yield`;
/** What the emitted code itself uses. */
const USED = 'Array BigInt Math Number amount amount64 at max64 min64 program run simulate';

const RESERVED = new Set([...`${KEYWORDS} ${USED}`.split(/\s+/), ...INT_TYPES]);

export const isReserved = (name: string): boolean => RESERVED.has(name);
