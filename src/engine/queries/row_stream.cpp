#include "engine/queries/row_stream.hpp"

#include "base/request_context.hpp"
#include "base/source.hpp"
#include "index/epoch.hpp"

namespace owl::queries {

Status RowStream::advance(const Visit& visit) {
  if (next_ == rows_.size() && !done()) {
    Result<std::vector<Row>> found = results_->next();
    if (!found) return found.error();
    rows_ = std::move(*found);
    next_ = 0;
  }
  const index::ReadGuard guard;
  for (std::size_t spent = 0; next_ < rows_.size() && spent < Source::slice_bytes; ++next_) {
    const Row& row = rows_[next_];
    const Result<const store::Version*> document = load_next();
    if (!document) return spent > 0 && would_block(document) ? Status() : document.error();
    spent += sizeof(Row) + row.name_size + row.document->text_size();
    visit(row.name(), **document);
  }
  return {};
}

Result<const store::Version*> RowStream::load_next() {
  const Row& row = rows_[next_];
  if (const Status quick = check_may_read(row.document->text_size()); !quick) return quick.error();
  return texts_.load(collection_, row.name(), *row.document, [this](const auto& offer) {
    for (std::size_t at = next_; at < rows_.size(); ++at) {
      if (!offer(rows_[at].name(), *rows_[at].document)) return;
    }
  });
}

}  // namespace owl::queries
