#pragma once

#ifdef __SANITIZE_THREAD__
// NOLINTBEGIN(readability-identifier-naming): these are the sanitizer's names.
extern "C" void AnnotateIgnoreWritesBegin(const char* file, int line);
extern "C" void AnnotateIgnoreWritesEnd(const char* file, int line);
// NOLINTEND(readability-identifier-naming)
#endif

namespace owl::journal {

// Hides a write to RocksDB from ThreadSanitizer. Readers may walk a memtable while it is written,
// but Debian's build is not instrumented: the sanitizer would see the memcpy of a new entry, and
// not the atomic store that then publishes it.
template <class Write>
auto unwatched(Write write) {
#ifdef __SANITIZE_THREAD__
  struct Unwatched {
    Unwatched() { AnnotateIgnoreWritesBegin(__FILE__, __LINE__); }
    ~Unwatched() { AnnotateIgnoreWritesEnd(__FILE__, __LINE__); }
  } const until_return;
#endif
  return write();
}

}  // namespace owl::journal
