// node duckdb.js SQL: DuckDB as a command, through its Node API.
import { DuckDBInstance } from '@duckdb/node-api';

await (await (await DuckDBInstance.create()).connect()).run(process.argv[2]);
