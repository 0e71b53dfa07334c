export { defineFailures, type FailureClass, type FailureDetails } from './errors/failures.js';
