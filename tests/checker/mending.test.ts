// What a finding of the ledger's tells its reader to do, and that the program gets past the bug.
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkFixture, fixtures, FOLDER } from "./fixtures.ts";

function checkAt(path: string) {
  const all = [...fixtures("fail"), ...fixtures("faults")];
  const fixture = all.find(({ source }) => source === join(FOLDER, path))!;
  return checkFixture(fixture, { faults: path.includes("/faults/"), jobs: 1 });
}

test.for([
  "uncounted-entries/fail/borrowed_key_released.c",
  "uncounted-entries/fail/looked_up_value_released.c",
  "uncounted-entries/fail/deallocator_removes_without_count.c",
  "revival/fail/field_released_then_cleared.c",
  "revival/fail/handler_called_while_dying.c",
  "revival/fail/dying_item_put_in_tuple.c",
  "revival/fail/member_read_in_hot_code.c",
  "revival/fail/own_weak_pointer_cleared_late.c",
])("the script of %s runs to its end", async (path) => {
  const { findings, exitCode, stderr } = await checkAt(path);
  expect(findings).not.toEqual([]);
  expect({ exitCode, stderr }).toEqual({ exitCode: 0, stderr: "" });
});

test.for([
  ["over-release/fail/last_turn_left_in_variable.c", "use Py_CLEAR(pair) here"],
  ["over-release/fail/dead_object_released_again.c", "at line 16 Py_CLEAR(text)"],
  ["over-release/fail/init_releases_added_object.c", "only if that call fails"],
  ["over-release/fail/getter_returns_field.c", "return Py_XNewRef(...)"],
  ["over-release/faults/cleanup_releases_stored_item.c", "set low = NULL"],
  ["over-release/faults/failed_add_releases_stolen.c", "on no path that has made that call"],
  ["reference-leak/fail/getter_increments_new_value.c", "remove the Py_XNewRef"],
  ["reference-leak/fail/out_parameter_dropped.c", "Py_XDECREF(text)"],
  ["use-after-free/fail/dealloc_reads_freed_self.c", "before the call of tp_free"],
])("the help for %s says %j", async ([path, words]) => {
  const { findings } = await checkAt(path);
  expect(findings[0].help).toContain(words);
});
