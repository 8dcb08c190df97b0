import { setHost } from '../ir/budget.js';
import { interruptAfter } from './interrupt.js';
import { hasRoomFor } from './memory.js';

/** Lets budgets see Node's heap and stop its code. */
export const watchResources = (): void => setHost({ hasRoomFor, interruptAfter });
