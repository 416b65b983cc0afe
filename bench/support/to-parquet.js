// Writes a CSV file of the benchmark again as Parquet, with Snappy pages and row groups as large as pyarrow's.
// It runs in a process of its own: Linux counts a parent's memory in the peak of each child that it starts.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileWriter, ParquetWriter, schemaFromColumnData } from 'hyparquet-writer';

const GROUP_ROWS = 1024 * 1024;
const TYPED = {
  cpm: { type: 'DOUBLE', parse: Number },
  timestamp: { type: 'TIMESTAMP', parse: BigInt },
};

const [from, to] = process.argv.slice(2);
let columnData;
let writer;

function writeGroup() {
  if (columnData[0].data.length > 0) writer.write({ columnData, rowGroupSize: GROUP_ROWS });
  for (const column of columnData) column.data = [];
}

for await (const line of createInterface({ input: createReadStream(from) })) {
  const cells = line.split(',');
  if (writer === undefined) {
    columnData = cells.map((name) => ({ name, type: TYPED[name]?.type ?? 'STRING', data: [] }));
    writer = new ParquetWriter({ writer: fileWriter(to), schema: schemaFromColumnData({ columnData }) });
    continue;
  }
  columnData.forEach(({ name, data }, i) => data.push(TYPED[name]?.parse(cells[i]) ?? cells[i]));
  if (columnData[0].data.length === GROUP_ROWS) writeGroup();
}
writeGroup();
writer.finish();
