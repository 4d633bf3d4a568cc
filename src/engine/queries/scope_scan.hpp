#pragma once

#include "engine/queries/document_source.hpp"
#include "engine/queries/scope_walk.hpp"
#include "engine/queries/search.hpp"
#include "storage/store/read_ahead.hpp"

namespace owl::queries {

// Finds every document of a search's scope and interval, in order of name. With `from`, it passes
// over the collections in which the rules let the user read nothing.
class ScopeScan final : public DocumentSource {
 public:
  // It starts at the name `from`. The state must outlive it.
  explicit ScopeScan(const SearchState& state, std::string_view from = {});

  bool done() const override { return has_ended_ || walk_.done(); }
  Status advance(Turn& turn, const Visit& visit) override;
  Result<const store::Version*> load(Turn& turn, const Candidate& candidate) override;

 private:
  const Search& search_;
  ScopeWalk walk_;
  store::ReadAhead texts_;
  bool has_ended_ = false;  // It has passed the interval.
};

}  // namespace owl::queries
