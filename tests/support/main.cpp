#define DOCTEST_CONFIG_IMPLEMENT
#include <cstdio>

#include "tests/support/ranks.hpp"

namespace {

bool met_no_case = false;

// Prints "cases: PASSED FAILED SKIPPED" for tests/run. A case passes if it does on every rank.
class Tally final : public doctest::IReporter {
 public:
  explicit Tally(const doctest::ContextOptions&) {}

  void test_case_end(const doctest::CurrentTestCaseStats& stats) override {
    if ((stats.failure_flags & doctest::TestCaseFailureReason::Crash) != 0) return;  // this is a signal handler
    int failed = stats.testCaseSuccess ? 0 : 1;
    MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    ++(failed != 0 ? failed_ : passed_);
  }
  void test_case_skipped(const doctest::TestCaseData& test) override { skipped_ += test.m_skip ? 1 : 0; }
  void test_run_end(const doctest::TestRunStats&) override {
    met_no_case = passed_ + failed_ + skipped_ == 0;
    if (support::rank_of() == 0)
      std::printf("cases: %d %d %d\n", passed_, failed_, support::size_of() == 1 ? skipped_ : 0);
  }

  void report_query(const doctest::QueryData&) override {}
  void test_run_start() override {}
  void test_case_start(const doctest::TestCaseData&) override {}
  void test_case_reenter(const doctest::TestCaseData&) override {}
  void test_case_exception(const doctest::TestCaseException&) override {}
  void subcase_start(const doctest::SubcaseSignature&) override {}
  void subcase_end() override {}
  void log_assert(const doctest::AssertData&) override {}
  void log_message(const doctest::MessageData&) override {}

 private:
  int passed_ = 0, failed_ = 0, skipped_ = 0;
};

}  // namespace

DOCTEST_REGISTER_LISTENER("tally", 1, Tally);

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  feenableexcept(support::traps);  // as in a model built with -ffpe-trap
  doctest::Context context(argc, argv);
  context.setOption("minimal", true);
  context.setOption("no-colors", true);
  const int status = context.run();
  fedisableexcept(support::traps);
  MPI_Finalize();
  if (met_no_case) std::puts("No case has such a title.");
  return met_no_case ? 1 : status;
}
