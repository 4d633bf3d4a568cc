// Runs a prepared statement of SQLite in this process, with each line of a file as its parameter in
// turn, and prints how many times a second it does so.
// Usage: fts5_load SECONDS DATABASE STATEMENT FILE

#include <chrono>
#include <cstddef>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include <sqlite3.h>

#include "program.hpp"

namespace owl::bench {
namespace {

class Statement {
 public:
  Statement(const std::string& path, const std::string& sql) {
    sqlite3* database = nullptr;
    const int opened = sqlite3_open_v2(path.c_str(), &database,
                                       SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, nullptr);
    database_.reset(database);
    expect(opened, SQLITE_OK);
    // With the file mapped and its lock kept, a query makes no system call.
    constexpr const char* tuning = "PRAGMA mmap_size = 2000000000; PRAGMA locking_mode = EXCLUSIVE";
    expect(sqlite3_exec(database, tuning, nullptr, nullptr, nullptr), SQLITE_OK);
    sqlite3_stmt* statement = nullptr;
    expect(sqlite3_prepare_v2(database, sql.c_str(), -1, &statement, nullptr), SQLITE_OK);
    statement_.reset(statement);
  }

  // Steps through every row of the result.
  void run(const std::string& parameter) const {
    expect(sqlite3_bind_text(statement_.get(), 1, parameter.c_str(), -1, nullptr), SQLITE_OK);
    int stepped = SQLITE_ROW;
    while (stepped == SQLITE_ROW) stepped = sqlite3_step(statement_.get());
    expect(stepped, SQLITE_DONE);
    expect(sqlite3_reset(statement_.get()), SQLITE_OK);
  }

 private:
  void expect(int result, int expected) const {
    if (result != expected) throw std::runtime_error(sqlite3_errmsg(database_.get()));
  }

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_{nullptr, sqlite3_close};
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_{nullptr, sqlite3_finalize};
};

Figures measure_statement(Arguments args) {
  const std::chrono::seconds duration(std::stol(args.at(0)));
  const Statement statement(args.at(1), args.at(2));
  std::ifstream file(args.at(3));
  std::vector<std::string> parameters;
  for (std::string line; std::getline(file, line);) parameters.push_back(line);
  if (parameters.empty()) throw std::runtime_error("there are no lines in " + args.at(3));
  for (const std::string& parameter : parameters) statement.run(parameter);  // To warm up.

  Figures figures;
  const auto start = Clock::now();
  for (auto begun = start; begun - start < duration; begun += figures.latencies.back()) {
    statement.run(parameters[figures.latencies.size() % parameters.size()]);
    figures.latencies.push_back(Clock::now() - begun);
  }
  figures.rate = per_second(figures.latencies.size(), start);
  return figures;
}

}  // namespace
}  // namespace owl::bench

int main(int argc, char** argv) {
  return owl::bench::print_figures(owl::bench::measure_statement, {argv + 1, argv + argc});
}
