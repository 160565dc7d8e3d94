// What a finding says beyond its kind and line, and what becomes of the program after it.
import { expect, test } from "vitest";
import { checkFixture, fixtures } from "./fixtures.ts";

async function checked(name: string) {
  const all = [...fixtures("fail"), ...fixtures("faults")];
  const fixture = all.find(({ source }) => source.includes(`/${name}.`))!;
  const { findings, exitCode } = await checkFixture(fixture, {
    faults: fixture.source.includes("/faults/"),
  });
  expect(findings).toHaveLength(1);
  const [{ help, related }] = findings;
  const sourcesOf = (message: string) =>
    related.filter((step) => step.message.startsWith(message)).map(({ source }) => source?.trim());
  return { help, exitCode, sourcesOf };
}

test("a leaked block names its field, and the deallocator that dropped it", async () => {
  const { help, sourcesOf } = await checked("dealloc_forgets_block");
  expect(help).toMatch(/^in \w+_dealloc, free the block that self->cells holds/);
  expect(sourcesOf("what held it is freed")).toEqual([expect.stringContaining("tp_free")]);
});

test("a block leaked by a type with no deallocator asks for one", async () => {
  const { help, sourcesOf } = await checked("type_has_no_dealloc");
  expect(help).toContain("tp_dealloc");
  expect(sourcesOf("stored here")).toEqual(["self->name = name;"]);
});

test("a leaked block names the store that overwrote it", async () => {
  const { help } = await checked("global_copy_overwritten");
  expect(help).toContain("free the block that prefix holds before you overwrite it");
});

test.for([
  ["failed_realloc_loses_block", "take its result in another variable"],
  ["hash_returns_minus_one", "return -2"],
])("the help for %s fits it", async ([name, words]) => {
  expect((await checked(name)).help).toContain(words);
});

test.for([
  ["shared_allocator_sets_nothing", 2],
  ["taker_drops_argument", 3],
] as const)("%s lists each caller that shows it", async ([name, callers]) => {
  expect((await checked(name)).sourcesOf("for the same reason")).toHaveLength(callers);
});

test.for([
  "list_built_without_gil",
  "goto_skips_end_allow_threads",
  "ensure_unreleased_inside_block",
  "gil_released_twice",
  "gil_state_released_twice",
  "inner_guard_unleft",
  "cache_hit_keeps_mutex",
  "callback_takes_held_lock",
  "capsule_destructor_clears",
  "large_block_grows_under_view",
])("the program runs to its end after %s", async (name) => {
  expect((await checked(name)).exitCode).toBe(0);
});
