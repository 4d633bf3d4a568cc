#include "ops/listing.hpp"

#include "store/document_json.hpp"

namespace owl::ops {

Result<Source::Slice> Listing::next() {
  Slice slice;
  const Status scanned =
      scan_.advance(slice_bytes, [&](const store::Path& path, const store::Version& document) {
        slice.bytes += std::exchange(opened_, true) ? ',' : '[';
        store::append_document(slice.bytes, path.within_database(), document);
      });
  if (!scanned) return scanned.error();
  slice.last = scan_.done();
  if (slice.last) slice.bytes += opened_ ? "]" : "[]";
  return slice;
}

}  // namespace owl::ops
