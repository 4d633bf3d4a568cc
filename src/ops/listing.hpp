#pragma once

#include "base/source.hpp"
#include "store/range_scan.hpp"

namespace owl::ops {

// The documents of a scan, as one JSON array.
class Listing final : public Source {
 public:
  explicit Listing(store::RangeScan scan) : scan_(std::move(scan)) {}

  Result<Slice> next() override;

 private:
  store::RangeScan scan_;
  bool opened_ = false;
};

}  // namespace owl::ops
