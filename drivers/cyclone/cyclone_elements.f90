!> The residual and the Jacobian of one trilinear hexahedron, by Gauss's rule with eight points.
module cyclone_elements
  use cyclone_equations
  implicit none
  private
  public :: element_shape, new_shape, element_residual, element_jacobian

  !> The offsets (k, i, j) of the corners, and of the quadrature points.
  integer, parameter, public :: corner(3, 8) = reshape([0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, &
                                                        0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1], [3, 8])

  !> What the elements of one layer share.
  type :: element_shape
    real(dp) :: basis(8, 0:mid_level, 8)  ! the jets of the unit cube's basis functions, at each point
    type(resting) :: rest(8)
  end type

contains

  pure function new_shape(bottom, dz) result(layer)
    real(dp), intent(in) :: bottom, dz
    type(element_shape) :: layer
    real(dp) :: position(3), hat(3), slope(3)  ! in z, x, y
    integer :: a, q

    do q = 1, 8
      position = 0.5_dp + (corner(:, q) - 0.5_dp)/sqrt(3.0_dp)
      layer%rest(q) = rest_at(bottom + position(1)*dz)
      do a = 1, 8
        hat = merge(position, 1 - position, corner(:, a) == 1)
        slope = 2*corner(:, a) - 1
        layer%basis(a, :, q) = [product(hat), hat(1)*slope(2)*hat(3), hat(1)*hat(2)*slope(3), slope(1)*hat(2)*hat(3), &
                                hat(2)*hat(3)/2]
      end do
    end do
  end function

  !> new and old hold (field, corner), and extent the element's size in x, y and z.
  pure subroutine element_residual(layer, extent, dt, new, old, f)
    type(element_shape), intent(in) :: layer
    real(dp), intent(in) :: extent(3), dt, new(fields, 8), old(fields, 8)
    real(dp), intent(out) :: f(8, theta:pressure)
    real(dp) :: basis(8, 0:mid_level)
    integer :: q

    f = 0
    do q = 1, 8
      basis = stretched(layer%basis(:, :, q), extent)
      call add_tested(basis, weak_form(point_at(jets(basis, new), jets(basis, old), layer%rest(q), extent, dt)), f)
    end do
    f = f*(product(extent)/8)
  end subroutine

  !> jacobian(a, equation, field, b) is the derivative of f(a, equation) by new(field, b).
  pure subroutine element_jacobian(layer, extent, dt, new, old, jacobian)
    type(element_shape), intent(in) :: layer
    real(dp), intent(in) :: extent(3), dt, new(fields, 8), old(fields, 8)
    real(dp), intent(out) :: jacobian(8, theta:pressure, fields, 8)
    real(dp) :: basis(8, 0:mid_level), change(0:mid_level, fields)
    type(point) :: at
    integer :: q, b, field

    jacobian = 0
    do q = 1, 8
      basis = stretched(layer%basis(:, :, q), extent)
      at = point_at(jets(basis, new), jets(basis, old), layer%rest(q), extent, dt)
      do field = 1, fields
        change = 0
        do b = 1, 8
          change(:, field) = basis(b, :)
          call add_tested(basis, weak_form_change(at, change), jacobian(:, :, field, b))
        end do
      end do
    end do
    jacobian = jacobian*(product(extent)/8)
  end subroutine

  pure function stretched(on_unit_cube, extent) result(basis)
    real(dp), intent(in) :: on_unit_cube(8, 0:mid_level), extent(3)
    real(dp) :: basis(8, 0:mid_level)
    integer :: d

    basis = on_unit_cube
    do d = 1, 3
      basis(:, d) = basis(:, d)*(1/extent(d))
    end do
  end function

  pure function jets(basis, nodal)
    real(dp), intent(in) :: basis(8, 0:mid_level), nodal(fields, 8)
    real(dp) :: jets(0:mid_level, fields)
    integer :: field, d

    do field = 1, fields
      do d = 0, mid_level
        jets(d, field) = sum(basis(:, d)*nodal(field, :))
      end do
    end do
  end function

  pure subroutine add_tested(basis, flux, f)
    real(dp), intent(in) :: basis(8, 0:mid_level), flux(0:3, theta:pressure)
    real(dp), intent(inout) :: f(8, theta:pressure)
    integer :: e

    do e = theta, pressure
      f(:, e) = f(:, e) + basis(:, 0)*flux(0, e) + basis(:, 1)*flux(1, e) + basis(:, 2)*flux(2, e) + basis(:, 3)*flux(3, e)
    end do
  end subroutine
end module cyclone_elements
