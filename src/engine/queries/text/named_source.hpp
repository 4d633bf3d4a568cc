#pragma once

#include <string_view>

#include "engine/queries/candidate_text.hpp"
#include "engine/queries/document_source.hpp"
#include "engine/queries/text/index_view.hpp"

namespace owl::queries {

// A source that comes by its documents' names, and looks each up in the search's snapshot.
class NamedSource : public DocumentSource {
 public:
  // The search must outlive it.
  explicit NamedSource(const Search& search) : search_(search) {}

  Result<const store::Version*> load(Turn& turn, const Candidate& candidate) override;

 protected:
  // Visits the document if it exists. Returns whether the source may move past it.
  Result<bool> offer(Turn& turn, const Visit& visit, std::string_view name, bool is_searched,
                     std::string_view rank = {}) const;

 private:
  const Search& search_;
  CandidateText text_;
};

// The stale documents of a view, whatever the search's interval.
class StaleDocuments final : public NamedSource {
 public:
  // Both must outlive it.
  StaleDocuments(const Search& search, const IndexView& view)
      : NamedSource(search), next_(view.stale_names().begin()), end_(view.stale_names().end()) {}

  bool done() const override { return next_ == end_; }
  Status advance(Turn& turn, const Visit& visit) override;

 private:
  IndexView::Names::const_iterator next_;
  IndexView::Names::const_iterator end_;
};

}  // namespace owl::queries
