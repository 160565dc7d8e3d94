/** What draft-v1.json and link-v1-many-files.txt hold. No field has its default value. */
export const KEPT_PROJECT = {
  files: [
    { name: "kept.c", text: '#include "kept.h"\n' },
    { name: "kept.h", text: "// Grüße, 世界 🐍\n" },
    { name: "first.py", text: "\tunused = 1\n" },
    { name: "second.py", text: 'print("chosen")\n' },
  ],
  script: "second.py",
  faults: true,
};
