import { join } from "../paths.ts";
import { ByteReader, MalformedError } from "./bytes.ts";

/** The code from `start` up to `end`, as offsets in the code section, came from one line. */
export interface LineRange {
  start: number;
  end: number;
  file: string;
  line: number;
}

/** Reads a `.debug_line` section of DWARF 2 to 4. Units of other versions are passed over. */
export function readLineRanges(section: Uint8Array): LineRange[] {
  const ranges: LineRange[] = [];
  const reader = new ByteReader(section);
  while (!reader.done) {
    const unit = new ByteReader(reader.take(reader.fixed(4)));
    const version = unit.fixed(2);
    if (version >= 2 && version <= 4) runProgram(unit, readHeader(unit, version), ranges);
  }
  return ranges;
}

function readHeader(unit: ByteReader, version: number) {
  const header = new ByteReader(unit.take(unit.fixed(4)));
  header.take(version >= 4 ? 3 : 2);
  const lineBase = (header.byte() << 24) >> 24;
  const lineRange = header.byte();
  if (lineRange === 0) throw new MalformedError("a line table has no line range");
  const operandCounts = header.take(header.byte() - 1);
  const folders = [""];
  for (let folder; (folder = header.cString());) folders.push(folder);
  const files = [""];
  for (let name; (name = header.cString());) {
    const folder = folders[header.unsigned()];
    header.unsigned();
    header.unsigned();
    if (!folder) files.push(name);
    else files.push(folder.startsWith("/") ? join(folder, name) : `${folder}/${name}`);
  }
  return { lineBase, lineRange, operandCounts, files };
}

function runProgram(unit: ByteReader, header: ReturnType<typeof readHeader>, out: LineRange[]) {
  const { lineBase, lineRange, operandCounts, files } = header;
  const firstSpecial = operandCounts.length + 1;
  let [address, file, line] = [0, 1, 1];
  let previous: LineRange | undefined;
  const endRange = () => {
    if (previous && address > previous.start) out.push({ ...previous, end: address });
  };
  const addRow = () => {
    // Line 0 marks code that the compiler made up; it reads best as part of the line before.
    if (line <= 0) return;
    endRange();
    previous = { start: address, end: address, file: files[file] ?? "", line };
  };
  while (!unit.done) {
    const opcode = unit.byte();
    if (opcode >= firstSpecial) {
      address += Math.floor((opcode - firstSpecial) / lineRange);
      line += lineBase + ((opcode - firstSpecial) % lineRange);
      addRow();
    } else if (opcode === 0) {
      const extended = new ByteReader(unit.sized());
      const operation = extended.byte();
      if (operation === 2) address = extended.fixed(4);
      if (operation === 1) {
        endRange();
        [address, file, line, previous] = [0, 1, 1, undefined];
      }
    } else if (opcode === 1) addRow();
    else if (opcode === 2) address += unit.unsigned();
    else if (opcode === 3) line += unit.signed();
    else if (opcode === 4) file = unit.unsigned();
    else if (opcode === 8) address += Math.floor((255 - firstSpecial) / lineRange);
    else if (opcode === 9) address += unit.fixed(2);
    else for (let left = operandCounts[opcode - 1]!; left > 0; left--) unit.unsigned();
  }
}
