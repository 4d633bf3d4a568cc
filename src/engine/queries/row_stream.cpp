#include "engine/queries/row_stream.hpp"

#include "base/source.hpp"

namespace owl::queries {

Status RowStream::advance(const std::function<void(const Row&)>& visit) {
  if (next_ == rows_.size() && !done()) {
    Result<std::vector<Row>> found = results_->next();
    if (!found) return found.error();
    rows_ = std::move(*found);
    next_ = 0;
  }
  for (std::size_t spent = 0; next_ < rows_.size() && spent < Source::slice_bytes; ++next_) {
    const Row& row = rows_[next_];
    if (Status quick = check_may_read(row.document->text().size()); !quick)
      return spent == 0 ? quick : Status();
    spent += sizeof(Row) + row.name_size + row.document->text().size();
    visit(row);
  }
  return {};
}

}  // namespace owl::queries
