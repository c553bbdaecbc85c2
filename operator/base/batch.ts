type Delivery = () => void;

/**
 * Gathers the jobs of one turn of the event loop. It works out all their results, and only then delivers
 * them. Taking turns with network calls leaves a job's code cold, and costs half as much CPU again.
 */
export class Batch {
  #jobs: (() => Delivery)[] = [];

  /** Neither function may throw. */
  add<Result>(compute: () => Result, deliver: (result: Result) => void): void {
    const waiting = this.#jobs.push(() => {
      const result = compute();
      return () => deliver(result);
    });
    if (waiting === 1) setImmediate(() => this.#run());
  }

  #run(): void {
    const deliveries = this.#jobs.splice(0).map((job) => job());
    for (const deliver of deliveries) deliver();
  }
}
