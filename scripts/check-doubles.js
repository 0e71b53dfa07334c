// node scripts/check-doubles.js [millions]: holds the number kernel against String(x). The tests run a sample.
import { doubles, misprinted } from '../test/support/doubles.js';

const millions = Number(process.argv[2] ?? 50);
let wrong = 0;
for (let seed = 1; seed <= millions; seed++) {
  const faults = await misprinted(doubles(seed, 1_000_000));
  for (const fault of faults.slice(0, 5)) console.log(fault);
  wrong += faults.length;
}
console.log(`${wrong} of ${millions} million doubles differ from String(x).`);
process.exitCode = wrong > 0 ? 1 : 0;
