// The libc++ headers are newer than the library inside Pyodide. This is what they call and it
// lacks. The symbols are hidden, so the linker drops them from a module that does not use them.
#include <cstddef>

namespace std {
inline namespace __2 {

__attribute__((weak, visibility("hidden"))) size_t
__hash_memory(const void *data, size_t size) noexcept
{
    // FNV-1a. Hashes never cross into Pyodide's own library, so any function will do.
    const unsigned char *bytes = static_cast<const unsigned char *>(data);
    size_t hash = 2166136261u;
    for (size_t i = 0; i < size; i++) {
        hash = (hash ^ bytes[i]) * 16777619u;
    }
    return hash;
}

} // namespace __2
} // namespace std
