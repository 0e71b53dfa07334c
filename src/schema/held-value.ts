type FormatFunction = (value: unknown) => unknown;

/**
 * A sampled value that has a function as its format. The function must see the caller's own object before the caller
 * changes it, and a typed target must know its result before the value is packed. Yet it is called only once.
 */
export class HeldValue {
  #isOfOriginal = false;
  #outcome: (() => unknown) | undefined;

  /** `copy` stands for the value in every other step. */
  constructor(readonly copy: unknown) {}

  /** `isOriginal` says that no step has changed the argument. */
  call(format: FormatFunction, argument: unknown, isOriginal: boolean): unknown {
    if (!this.#outcome || this.#isOfOriginal !== isOriginal) {
      this.#isOfOriginal = isOriginal;
      try {
        const result = format(argument);
        this.#outcome = () => result;
      } catch (error) {
        this.#outcome = () => {
          throw error;
        };
      }
    }
    return this.#outcome();
  }
}
